"""Value the book at past quarter ends on what was then known, and see what came next."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from treatyline.actuarial import Floats, NotComputable, floats, typed_frame
from treatyline.actuarial.sampling import stream
from treatyline.actuarial.treaty.book_layers import KEY_TYPES
from treatyline.actuarial.treaty.reserves import ESTIMATES, estimate_table
from treatyline.actuarial.treaty.valuation import TreatyBook, Valuation, lowest_layers
from treatyline.actuarial.treaty.valued import Valued
from treatyline.actuarial.workers import spread

_COUNTS = ("expected_claims", "count_variance", "actual_claims")
FORECASTS = dict.fromkeys(("quarter", "lob", "treaty_id", "method"), "str")
FORECASTS |= floats("expected_cost", "actual_cost", *_COUNTS, "pit", "crps")
REVALUATIONS = {"basis": "str", "quarter": "str", "later_quarter": "str", "lob": "str"}
REVALUATIONS |= {"uw_year": "int32", "method": "str", "layers": "int32"}
REVALUATIONS |= floats("earlier_cost", "later_cost", "squared_moves")


@dataclass(frozen=True)
class Backtest:
    forecasts: pd.DataFrame
    revaluations: pd.DataFrame


def backtest(
    value_at: Callable[[int], Valuation],
    book: TreatyBook,
    today: pd.DataFrame,
    quarters: list[str],
) -> Backtest:
    """Step back a quarter at a time.

    Args:
        value_at: Values the book that many quarters before the close.
        today: The close's own estimates.
        quarters: The close's name, then each earlier one's.
    """

    def test(ago: int) -> tuple[list[dict[str, Any]], pd.DataFrame]:
        valuation = value_at(ago)
        return _forecasts(valuation, book, ago, quarters[ago]), estimate_table(valuation)

    agos = [ago for ago in range(1, len(quarters)) if (book.bookings.layers["age"] > 3 * ago).any()]
    forecasts: list[dict[str, Any]] = []
    revaluations, later = [typed_frame([], REVALUATIONS)], today
    for ago, (rows, earlier) in zip(agos, spread(test, agos), strict=True):
        forecasts += rows
        revaluations.append(boni_mali(earlier, later, "revalued", quarters[ago], quarters[ago - 1]))
        later = earlier
    return Backtest(typed_frame(forecasts, FORECASTS), pd.concat(revaluations))


def boni_mali(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    basis: str,
    quarter: str,
    later_quarter: str,
    claims: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Compare two sets of estimates on the layers that both have, at the later exchange rates.

    Args:
        claims: From `earlier_claims`, where the rates differ.
    """

    def with_booked(estimates: pd.DataFrame) -> pd.DataFrame:
        estimates = estimates[list(ESTIMATES)].astype(ESTIMATES)
        return pd.concat([estimates, estimates[estimates["selected"]].assign(method="booked")])

    both = with_booked(later).merge(
        with_booked(earlier), on=[*KEY_TYPES, "method"], suffixes=("", "_then")
    )
    then = now = 0.0
    if claims is not None:
        both = both.merge(claims, how="left", on=list(KEY_TYPES))
        then, now = both["then"].fillna(0), both["now"].fillna(0)
    both["earlier_cost"] = (both["year_cost_then"] - then) * (
        both["rate"] / both["rate_then"]
    ) + now
    both = both.rename(columns={"year_cost": "later_cost"}).assign(layers=1)
    both["squared_moves"] = (both["earlier_cost"] - both["later_cost"]) ** 2
    both = both.sort_values(list(KEY_TYPES))
    sums = ["layers", "earlier_cost", "later_cost", "squared_moves"]
    totals = both.groupby(["lob", "uw_year", "method"], as_index=False)[sums].sum()
    totals = totals.assign(basis=basis, quarter=quarter, later_quarter=later_quarter)
    return totals[list(REVALUATIONS)].astype(REVALUATIONS)


def earlier_claims(ledger: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """Value an earlier ledger's claims `then` and `now`: they may be in another currency."""
    booked = (ledger["original_paid"] + ledger["original_outstanding"]).astype(float)
    later = ledger["currency"].map(rates.set_index("currency")["rate"]).fillna(ledger["rate"])
    valued = ledger[list(KEY_TYPES)].assign(then=booked * ledger["rate"], now=booked * later)
    return valued.astype(KEY_TYPES).groupby(list(KEY_TYPES), as_index=False).sum()


def _forecasts(
    valuation: Valuation, book: TreatyBook, ago: int, quarter: str
) -> list[dict[str, Any]]:
    """Set each method's forecast of the next quarter's new claims beside those that came."""
    claims, costs = _new_claims(valuation, book, ago)
    counted = set(map(id, lowest_layers(valuation.layers)))
    totals: dict[tuple[str, ...], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for place, one in enumerate(valuation.layers):
        # Every method is tried on the same layers, and accounts in bulk have no new claims.
        if "generators" not in one.estimates:
            continue
        for method, figures in _forecast(one, id(one) in counted):
            figures["actual_cost"] = costs[place]
            if "expected_claims" in figures:
                figures["actual_claims"] = claims[place]
            for name, value in figures.items():
                totals[one.layer.row.lob, one.layer.row.treaty_id, method][name] += value
    return [
        dict(zip(("lob", "treaty_id", "method"), key, strict=True), quarter=quarter)
        | total
        | _scores(total, stream(valuation.options.seed, "backtest", quarter, *key[:2]))
        for key, total in totals.items()
    ]


def _forecast(one: Valued, is_counted: bool) -> Iterator[tuple[str, dict[str, float]]]:
    known, soon = one.reported or 0.0, one.shares(3)[0]
    for method in one.estimates:
        try:
            figures = {"expected_cost": one.between(method, known, soon)}
        except NotComputable:
            continue
        if is_counted and method in ("generators", "credibility"):
            counts = one.positions[method].counts_up_to(soon)
            ones = np.ones(len(counts.frequencies))
            figures["expected_claims"], figures["count_variance"] = counts.moments(ones, ones)
        yield method, figures


def _new_claims(valuation: Valuation, book: TreatyBook, ago: int) -> tuple[Floats, Floats]:
    """Return each layer's newly known claims, and their cost after the annual terms."""
    after = book.bookings.losses(ago - 1)
    known = after["first_advised" if valuation.development else "first_reported"]
    new = after[after["is_reported"] & (known == ago - 1)]
    size = len(valuation.layers)
    counts = np.bincount(new["place"], minlength=size).astype(float)
    losses = np.bincount(new["place"], new["layer_loss"].fillna(0), size).astype(float)
    # The forecast is of final costs, which a new claim's first estimate may be far from.
    for place, moving in book.open_losses(valuation.development, ago - 1).items():
        terms = book.layers[place].terms
        for loss in (loss for loss in moving if loss.age == 0):
            counts[place] += loss.reach - loss.is_reported
            final = loss.cost.layer_moment(terms.retention + loss.floor, terms.limit - loss.floor)
            losses[place] += loss.floor + final - loss.advised
    unvalued = new["incurred"].where(new["layer_loss"].isna(), 0)
    costs = np.bincount(new["place"], unvalued, size).astype(float)
    for place in np.flatnonzero(losses).tolist():
        one = valuation.layers[place]
        left = one.layer.terms.eroded(one.standing.reported_losses)
        costs[place] += left.per_year(losses[place]) * one.layer.to_books
    return np.maximum(counts, 0), costs


def _scores(total: dict[str, float], random: np.random.Generator) -> dict[str, float]:
    if not total.get("expected_claims"):
        return {}
    mean, variance, actual = (total[name] for name in _COUNTS)
    uniform, rounding = random.random(2)
    return count_scores(mean, variance, math.floor(actual + rounding), uniform)


def count_scores(mean: float, variance: float, actual: float, uniform: float) -> dict[str, float]:
    """Return the randomised PIT and the CRPS, under the count with this mean and variance."""
    counts = np.arange(
        -1, int(max(actual, mean + 12 * math.sqrt(variance) + 20 * variance / mean)) + 1
    )
    if variance > mean * (1 + 1e-7):
        below = stats.nbinom.cdf(counts, mean**2 / (variance - mean), mean / variance)
    else:
        below = stats.poisson.cdf(counts, mean)
    under, at_most = below[int(actual)], below[int(actual) + 1]
    crps = float(((below - (counts >= actual)) ** 2).sum())
    return {"pit": under + uniform * (at_most - under), "crps": crps}
