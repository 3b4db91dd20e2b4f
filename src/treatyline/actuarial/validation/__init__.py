"""The validation tests that need more than the marts."""
