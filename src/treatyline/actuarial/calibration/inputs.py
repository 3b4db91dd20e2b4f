"""What a calibration starts from."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class History:
    """The generators and their past, with every amount in its generator's currency, at 100%."""

    generators: pd.DataFrame
    losses: pd.DataFrame
    exposures: pd.DataFrame
    indices: pd.DataFrame
    quantiles: pd.DataFrame


@dataclass(frozen=True)
class Options:
    """The `[calibration]` settings, and the book's seed."""

    as_if: str = "occurrence"
    reserve_inflation: float = 0.01
    superimposed_inflation: float = 0.0
    min_losses: int = 10
    resamples: int = 199
    selection: str = "aic"
    seed: int = 0
