"""Triangles, fits and prices without a book, for the command line and the Python API alike.

This module stays light, since the command line reads it to describe its options.
"""

from collections.abc import Callable
from typing import Any

from treatyline.book.limits import RESAMPLES, SIMULATIONS

# Takes what the user should know and the result does not show.
Tell = Callable[[str], None]

RANGES: dict[str, dict[str, Any]] = {
    "tail": {"min": 0.5, "max": 10},
    "loss_ratio": {"min": 0, "max": 10},
    "simulations": {"min": 1_000, "max": SIMULATIONS},
    "seed": {"min": 0},
    "revision": {"min": 1},
    **{name: {"min": 0} for name in ("threshold", "cap", "tail_threshold")},
    "to_year": {"min": 1900, "max": 2200},
    "min_losses": {"min": 3},
    "resamples": {"min": 19, "max": RESAMPLES},
}
