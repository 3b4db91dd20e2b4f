"""Reported claims against what pricing expected: their numbers, their sizes, and their trend."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from treatyline.actuarial import floats, typed_frame
from treatyline.actuarial.losses.frequency import ClaimCounts, Frequency
from treatyline.actuarial.pricing.year_laws import SmoothLoss
from treatyline.actuarial.treaty.book_layers import KEY_TYPES
from treatyline.actuarial.treaty.bookings import Bookings
from treatyline.actuarial.treaty.valuation import Valuation, lowest_layers
from treatyline.actuarial.treaty.valued import Valued

COUNTS = {"level": "str", "lob": "str", "treaty_id": "str", "uw_year": "Int32", "flag": "str"}
COUNTS |= {"reported_claims": "int32"} | dict.fromkeys(
    ("expected_claims", "p_at_least", "p_at_most", "return_period", "credibility_factor"), "float64"
)
LOSSES = KEY_TYPES | {"loss_id": "str", "atypical": "bool"}
LOSSES |= floats("ground_up", "exceedance", "return_period")
PROJECTIONS = {"lob": "str", "uw_year": "Int32", "reported_claims": "float64"}
PROJECTIONS |= floats("late_claims", "claim_mean", "ibnyr", "sd", "q995")
_FLAGGED = 0.01
_LISTED_YEARS, _ATYPICAL_YEARS = 20, 100


def count_table(valuation: Valuation) -> pd.DataFrame:
    """Test the claims of each treaty year, treaty and line against pricing's own law for them."""
    groups: dict[tuple[Any, ...], list[Valued]] = defaultdict(list)
    for one in lowest_layers(valuation.layers):
        row = one.layer.row
        groups["treaty_year", row.lob, row.treaty_id, row.uw_year].append(one)
        groups["treaty", row.lob, row.treaty_id, None].append(one)
        groups["lob", row.lob, None, None].append(one)
    rows = []
    for key, group in groups.items():
        counts = [f.thinned(one.reported or 0.0) for one in group for f in one.position.frequencies]
        actual = round(math.fsum(one.known_claims for one in group))
        at_least, at_most = count_tails(counts, actual)
        priced = [one for one in group if not one.layer.is_calibrated(one.generators)]
        factors = [
            one.credibility.factor if key[2] else one.credibility.line_factor for one in priced
        ]
        rows.append(
            dict(zip(("level", "lob", "treaty_id", "uw_year"), key, strict=True))
            | {
                "reported_claims": actual,
                "expected_claims": math.fsum(count.mean for count in counts),
                "p_at_least": at_least,
                "p_at_most": at_most,
                "return_period": 1 / at_least if at_least else None,
                "flag": "high" if at_least < _FLAGGED else "low" if at_most < _FLAGGED else None,
                "credibility_factor": next(iter(factors), None),
            }
        )
    return typed_frame(rows, COUNTS)


def count_tails(counts: Sequence[Frequency], actual: int) -> tuple[float, float]:
    """Return P(N >= actual) and P(N <= actual) for a sum of independent counts, to 1e-12."""
    mean = sum(count.mean for count in counts)
    widest = max((count.mean / count.size for count in counts), default=0.0)
    size = fft.next_fast_len(
        int(max(actual, mean + 12 * math.sqrt(mean * (1 + widest))) + 40 * (1 + widest))
    )
    circle = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    spectrum = np.ones_like(circle)
    for count in counts:
        spectrum *= ClaimCounts((count,)).pgf(circle[None])
    masses = fft.irfft(spectrum, size)
    tails = masses[actual:].sum(), masses[: actual + 1].sum()
    at_least, at_most = (min(round(float(tail), 12), 1.0) + 0.0 for tail in tails)
    return max(at_least, 0.0), max(at_most, 0.0)


def loss_table(valuation: Valuation, bookings: Bookings) -> pd.DataFrame:
    """List the reported losses that their treaty year should see once in twenty years or less."""
    places = {id(one): place for place, one in enumerate(valuation.layers)}
    losses = bookings.losses(0)
    losses = losses[losses["is_reported"] & losses["fgu"].notna()]
    sizes, names = losses["fgu"].to_numpy(), losses["loss_id"].to_numpy()
    rows_of = losses.groupby("place").indices
    rows = []
    for one in lowest_layers(valuation.layers):
        own, claims = rows_of.get(places[id(one)]), one.position.claims
        if own is None:
            continue
        beyond = np.array(
            [
                one.layer.generators[name].generator.severity.survival(sizes[own]) / reach
                for name, reach in claims.reaches.items()
            ]
        ).reshape(-1, len(own))
        counts = ClaimCounts(claims.frequencies)
        yearly = 1 - counts.pgf((1 - beyond).astype(complex)).real
        for n in np.flatnonzero(yearly * _LISTED_YEARS < 1):
            excess = sizes[own[n]] - claims.layer.retention
            rows.append(
                one.layer.key
                | {
                    "loss_id": names[own[n]],
                    "ground_up": sizes[own[n]] * one.layer.row.rate,
                    "exceedance": float(claims.exceedance(excess)) if claims.frequencies else 0.0,
                    "return_period": 1 / yearly[n] if yearly[n] > 1e-12 else None,
                    "atypical": yearly[n] * _ATYPICAL_YEARS < 1,
                }
            )
    return typed_frame(rows, LOSSES)


def projection_table(valuation: Valuation) -> pd.DataFrame:
    """The frequency-severity method for each line: with its years pooled, and year by year."""
    groups: dict[tuple[str, int | None], list[Valued]] = defaultdict(list)
    for one in (one for one in valuation.layers if "generators" in one.positions):
        groups[one.layer.row.lob, None].append(one)
        groups[one.layer.row.lob, one.layer.row.uw_year].append(one)
    rows = (row for key, group in groups.items() for row in _projection(*key, group))
    return typed_frame(rows, PROJECTIONS)


def _projection(lob: str, year: int | None, group: list[Valued]) -> Iterator[dict[str, Any]]:
    method = "frequency_severity_by_year" if year else "frequency_severity"
    if method not in group[0].scales:
        return
    actual = math.fsum(one.known_claims for one in group)
    known = late = squares = 0.0
    for one in group:
        claims, reported = one.position.claims, one.reported or 0.0
        known += claims.expected_count * reported
        if count := claims.expected_count * (one.earned - reported):
            late += count
            squares += count * claims.mixed_moment(claims.layer.limit, 2) * one.layer.to_books**2
    if late <= 0:
        return
    odds, ibnyr = late / known, math.fsum(one.estimates[method].ibnyr for one in group)
    mean = ibnyr / (actual * odds)
    # Under Jeffreys' prior the late count is negative binomial, of size k + 1/2.
    count = (actual + 0.5) * odds
    sd = math.sqrt(count * (squares / late + odds * mean**2))
    spread = {"sd": sd, "q995": SmoothLoss(count * mean, sd, "gamma").quantile(0.995)}
    row = {"lob": lob, "uw_year": year, "reported_claims": actual, "late_claims": actual * odds}
    yield row | {"claim_mean": mean, "ibnyr": ibnyr} | (spread if math.isfinite(sd) else {})
