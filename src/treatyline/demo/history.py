"""What a cedant sends to pricing: its own large losses, its exposure and a price index."""

from collections.abc import Iterator

import numpy as np

from treatyline.demo.claims import Loss, true_law
from treatyline.demo.market import EXTRACT_DATE, INDEX, INFLATION, YEARS
from treatyline.demo.pricing import Row, TreatyYear

_CALIBRATED_FROM = 2023
_PARAMETERS = ("frequency_mean", "frequency_variance", "severity", "scale", "shape")


def generator_rows(treaty: TreatyYear) -> Iterator[Row]:
    """The generators as they reach the close: some blank, and one as a table of quantiles."""
    for row in treaty.generator_rows:
        if treaty.programme.is_calibrated and treaty.year >= _CALIBRATED_FROM:
            yield row | dict.fromkeys(_PARAMETERS)
        elif _is_custom(treaty):
            yield row | {"severity": "custom", "scale": None, "shape": None}
        else:
            yield row


def quantile_rows(treaty: TreatyYear) -> Iterator[Row]:
    beyond = np.geomspace(1, 1e-4, 90)
    for row in treaty.generator_rows if _is_custom(treaty) else ():
        for probability, loss in zip([*1 - beyond[:-1], 1], true_law(row).isf(beyond), strict=True):
            yield {
                "generator_id": row["generator_id"],
                "uw_year": treaty.year,
                "probability": round(float(probability), 7),
                "loss": round(float(loss)),
            }


def _is_custom(treaty: TreatyYear) -> bool:
    return treaty.programme.number == 18 and treaty.year == YEARS[-1]


def loss_rows(treaty: TreatyYear, losses: list[Loss]) -> Iterator[Row]:
    """Each loss's first estimate, and every change to it."""
    for loss in losses if treaty.programme.has_history else ():
        before = 0.0
        for estimate in loss.estimates:
            if estimate.on <= EXTRACT_DATE and estimate.ground_up != before:
                yield {
                    "generator_id": loss.generator_id,
                    "year": treaty.year,
                    "loss_id": loss.claim_id,
                    "occurrence_date": loss.occurred,
                    "booking_date": estimate.on,
                    "amount": round(estimate.ground_up - before, 2),
                }
                before = estimate.ground_up


def exposure_rows(treaty: TreatyYear) -> Iterator[Row]:
    for row in treaty.generator_rows if treaty.programme.has_history else ():
        yield {
            "generator_id": row["generator_id"],
            "year": treaty.year,
            "exposure": row["exposure"],
            "reporting_threshold": row["threshold"],
        }


def index_rows() -> Iterator[Row]:
    """Past prices, and a forecast for the index clauses."""
    for year in range(YEARS[0], YEARS[-1] + 15):
        level = 100 * (1 + INFLATION) ** (year - YEARS[0])
        yield {"index_id": INDEX, "year": year, "value": round(level, 3)}
