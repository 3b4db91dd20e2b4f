"""A synthetic book, simulated from a known truth. No company or figure in it is real."""
