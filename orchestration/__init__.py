"""The job that closes a quarter, and the ways to start it."""
