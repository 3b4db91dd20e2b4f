"""Generators from their loss history."""
