"""The outward programme: what it cedes of a simulated year, and of the reserves."""
