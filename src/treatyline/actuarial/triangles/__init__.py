"""Reserving on development triangles."""
