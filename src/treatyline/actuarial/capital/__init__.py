"""The Solvency II best estimate and standard formula, and the internal view beside them."""
