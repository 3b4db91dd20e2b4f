"""Generators from a loss history: restatement, fits and their tests."""
