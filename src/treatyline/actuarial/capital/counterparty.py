"""Counterparty default in the standard formula: its probability, its loss, and the charge."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital.regime import Basis, Regime

_UNRATED = ("", "NR", "UNRATED", "NOT RATED", "NONE", "N/A")
_SAME_AS = {
    "BAA": "BBB",
    "BA": "BB",
    "CAA": "CCC",
    "CA": "CCC",
    "CC": "CCC",
    "C": "CCC",
    "D": "CCC",
}


def credit_step(regime: Regime, rating: Any) -> int | None:
    """Notches are ignored. Of several ratings, the second best counts."""
    scale, steps = regime["rating_steps"].tolist(), []
    for text in () if pd.isna(rating) else map(str.strip, rating.upper().split(";")):
        letters = text[:-1] if text[-1:] in tuple("+-123\u2212") else text
        if (letters := _SAME_AS.get(letters, letters)) in scale:
            steps.append(scale.index(letters))
        elif text not in _UNRATED:
            raise NotComputable(f"a rating from AAA to CCC in place of '{rating}'")
    return sorted(steps)[:2][-1] if steps else None


def default_chance(regime: Regime, name: Any) -> float:
    """Take a row with `rating`, `solvency_ratio` and `category`.

    The table of solvency ratios is not for a name of any category, such as a third country's.
    """
    category = "other" if pd.isna(name.category) else name.category
    if category == "exempt_sovereign" and "pd_exempt_sovereign" in regime:
        return float(regime["pd_exempt_sovereign"])
    if (step := credit_step(regime, name.rating)) is not None:
        return float(regime["pd_by_step"][step])
    if category == "other" and pd.notna(ratio := name.solvency_ratio):
        ratios, chances = regime["solvency_ratios"], regime["pd_by_solvency_ratio"]
        if regime.is_qis5:
            return float(chances[max(np.searchsorted(ratios, ratio) - 1, 0)])
        return float(np.interp(ratio, ratios, chances))
    return float(regime[f"pd_{category}" if f"pd_{category}" in regime else "pd_other"])


def default_chances(regime: Regime, names: pd.DataFrame) -> tuple[Floats, list[Basis]]:
    chances, bases = np.full(len(names), math.nan), []
    for place, name in enumerate(names.itertuples()):
        with regime.noting() as basis:
            chances[place] = default_chance(regime, name)
        bases.append(basis)
    return chances, bases


def loss_terms(regime: Regime, pledged: float, collateral: Sequence[Any]) -> tuple[float, float]:
    """Return the part of an exposure that a default loses, and what collateral takes off that.

    Each item of collateral has a risk-adjusted `value`, and says if it is `outside_estate`.
    """
    is_encumbered = (
        pledged > 0 and not regime.is_qis5 and pledged >= regime["encumbrance_threshold"]
    )
    kind = "_encumbered" if is_encumbered else ""
    rate = regime[f"lgd_rate{kind}"]
    held = sum(
        item.value
        * (rate if regime.is_qis5 else 1 if item.outside_estate else regime[f"collateral_f{kind}"])
        for item in collateral
    )
    return rate, held


def adjusted_value(regime: Regime, market_value: float, is_segregated: bool) -> float:
    kind = "" if is_segregated or regime.is_qis5 else "_no_custodian_protection"
    return float(market_value * regime[f"collateral_simplified{kind}"])


def single_names(names: Any, chances: Floats, losses: Floats) -> tuple[Any, Floats, Floats]:
    """Merge each group: its losses add up, and weigh its members' probabilities."""
    places, groups = pd.factorize(np.asarray(names, object), sort=True)
    totals = np.bincount(places, losses, len(groups)).astype(float)
    weights = np.where(totals[places] > 0, losses, 1.0)
    merged = np.bincount(places, weights * chances, len(groups))
    return groups, merged / np.bincount(places, weights, len(groups)), totals


def covariances(regime: Regime, chances: Floats) -> Floats:
    """Return the matrix whose quadratic form in the losses is their variance."""
    gamma, spreads = regime["default_gamma"], chances * (1 - chances)
    below = (1 + gamma) * np.add.outer(chances, chances) - np.outer(chances, chances)
    shared = np.outer(spreads, spreads) / np.where(below, below, 1)
    return shared + np.diag((1 + 2 * gamma) * spreads / (2 + 2 * gamma - chances))


def type1_of(regime: Regime, sd: float, total: float) -> float:
    if sd <= regime["type1_threshold_low"] * total:
        return float(regime["type1_multiple_low"] * sd)
    if sd <= regime["type1_threshold_high"] * total:
        return float(regime["type1_multiple_high"] * sd)
    return total


def type1_parts(regime: Regime, chances: Floats, losses: Floats) -> Floats:
    """Return each single name's part of the type 1 charge."""
    parts = losses * (covariances(regime, chances) @ losses)
    return type1_of(regime, math.sqrt(parts.sum()), losses.sum()) * parts / (parts.sum() or 1.0)


def default_adjustment(regime: Regime, chances: Floats, duration_weighted: Floats) -> Floats:
    """Take recoverables times their modified duration."""
    rate = regime["default_adjustment_loss_rate"] * chances / (1 - chances)
    return -np.where(duration_weighted == 0, 0.0, rate * duration_weighted)
