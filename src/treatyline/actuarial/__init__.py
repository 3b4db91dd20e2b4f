"""Pure numerics: arrays and frames in, arrays and frames out. No files and no database."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
# Solvency II's one year in 200.
LEVEL = 0.995


class NotComputable(Exception):
    """One figure has no sound value. The message is published as its reason."""


def floats(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, "float64")


def typed_frame(rows: Iterable[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """Build a result whose columns and types are the same whatever its rows, or with none."""
    return pd.DataFrame(list(rows), columns=list(types)).astype(types)
