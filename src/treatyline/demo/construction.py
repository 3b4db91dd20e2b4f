"""Two synthetic ten-year construction covers: builder's liability, and damage with recoveries."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from treatyline.demo.market import CLOSE_DATE, rounded, stream
from treatyline.demo.pricing import Row
from treatyline.quarter import Quarter

_OPENINGS = range(CLOSE_DATE.year - 17, CLOSE_DATE.year + 1)
# The share of an opening year's cost that manifests in each year from its own.
_DELAYS = (0.01, 0.045, 0.08, 0.1, 0.11, 0.115, 0.115, 0.11, 0.1, 0.09, 0.07, 0.04, 0.015)
_AGES = 30
# Year ends, and every quarter end of the last year.
_DATES = [date(year, 12, 31) for year in _OPENINGS[:-1]]
_DATES += [Quarter(CLOSE_DATE.year, number).end for number in range(1, 5)]


@dataclass(frozen=True)
class _Cover:
    """The delays are mean years from manifestation."""

    name: str
    premium: float
    loss_ratio: float
    reporting: float
    payment: float
    recovery_rate: float = 0.0


_COVERS = (
    _Cover("construction liability", 9e6, 0.9, 1.2, 3.0),
    _Cover("construction damage", 4e6, 1.3, 0.6, 1.3, 0.55),
)


def construction_rows() -> Iterator[tuple[str, Row]]:
    """Yield each row with its table. `truth` has what each opening year will really cost."""
    for cover in _COVERS:
        for opening in _OPENINGS:
            random = stream("construction", cover.name, opening)
            premium = rounded(cover.premium * 1.03 ** (opening - _OPENINGS[0]))
            level = premium * cover.loss_ratio * random.lognormal(0, 0.08)
            key, manifested, later = {"segment": cover.name, "opening_year": opening}, 0.0, 0.0
            yield (
                "construction_premiums",
                key
                | {
                    "amount": premium,
                    "acquisition_costs": rounded(0.12 * premium),
                },
            )
            for year, share in enumerate(_DELAYS, start=opening):
                expected = level * share
                cost = random.gamma(expected / 12_000, 12_000)
                steps = [
                    cost * _pattern(random, years)
                    for years in (cover.reporting, cover.payment, cover.payment + 1.2)
                ]
                if year <= CLOSE_DATE.year:
                    manifested += steps[0][-1]
                else:
                    later += steps[0][-1]
                for row in _cell_rows(year, steps, cover.recovery_rate):
                    yield "construction_claims", key | row
            yield "truth", key | {"manifested": round(manifested), "to_manifest": round(later)}


def _pattern(random: np.random.Generator, years: float) -> np.ndarray:
    means = -np.diff(np.exp(-np.arange(_AGES) / years))
    return np.append(0, np.cumsum(means * random.gamma(12, 1 / 12, _AGES - 1)))


def _cell_rows(year: int, steps: list[np.ndarray], recovery_rate: float) -> Iterator[Row]:
    final = steps[0][-1]
    for day in (day for day in _DATES if day.year >= year):
        age = day.year - year + day.month / 12
        # Within its own year, a cell is still manifesting.
        age = age**2 if age < 1 else age
        known, paid, recovered = (
            float(np.interp(age, range(_AGES), step)) * final / step[-1] for step in steps
        )
        yield {
            "manifestation_year": year,
            "valuation_date": day,
            "paid": round(min(paid, known)),
            "outstanding": round(max(known - paid, 0)),
            "recoveries": round(recovery_rate * recovered),
        }
