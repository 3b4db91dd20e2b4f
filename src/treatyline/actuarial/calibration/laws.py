"""Each generator-year's law, whether given or calibrated, rebuilt from its published row."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.composite import Above, Custom, Spliced
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import Gpd, Severity, severity_law

Key = tuple[str, int]
Model = dict[str, Any]


@dataclass(frozen=True)
class GeneratorLaw:
    """One generator and year, in the generator's currency.

    Attributes:
        calibrated: Its frequency, its severity or both come from the loss history.
        frequency_error: Coefficient of variation of the estimated frequency; 0 if it is given.
        draws: Bootstrap scales and shapes for `with_parameters`; None if the severity is given.
    """

    generator: Generator
    calibrated: bool
    frequency_error: float
    draws: tuple[Floats, Floats] | None
    caveat: str | None


def generator_laws(
    models: pd.DataFrame, draws: pd.DataFrame, quantiles: pd.DataFrame
) -> dict[Key, GeneratorLaw | str]:
    """Return the law of each generator and year, or the reason why it has none."""
    points = quantile_points(quantiles)
    drawn = {
        name: own[["threshold", "scale", "shape"]].to_numpy(float).T
        for name, own in draws.sort_values("draw").groupby("generator_id")
    }
    laws: dict[Key, GeneratorLaw | str] = {}
    for model in records(models):
        key = model["generator_id"], model["uw_year"]
        if model["status"] == "failed":
            laws[key] = model["reason"]
            continue
        fitted = model["severity_source"] == "calibrated"
        laws[key] = GeneratorLaw(
            generator_of(model, points),
            fitted or model["frequency_source"] == "calibrated",
            model["frequency_error"] or 0.0,
            _restated(model, *drawn[key[0]]) if fitted and key[0] in drawn else None,
            model["reason"],
        )
    return laws


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return rows by column name, with None for a blank."""
    columns = [column.to_numpy(object, na_value=None) for _, column in frame.items()]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def quantile_points(quantiles: pd.DataFrame) -> dict[Key, list[tuple[float, float]]]:
    points: dict[Key, list[tuple[float, float]]] = {}
    for row in quantiles.sort_values("probability").itertuples():
        points.setdefault((row.generator_id, row.uw_year), []).append((row.probability, row.loss))
    return points


def generator_of(model: Model, points: dict[Key, list[tuple[float, float]]]) -> Generator:
    frequency = Frequency.from_moments(model["frequency_mean"], model["frequency_variance"] or 0.0)
    return Generator(model["generator_id"], frequency, severity_of(model, points))


def severity_of(model: Model, points: dict[Key, list[tuple[float, float]]]) -> Severity:
    threshold, start = model["threshold"], model["law_threshold"]
    law: Severity
    if model["severity"] == "custom":
        return _custom(threshold, points.get((model["generator_id"], model["uw_year"]), []))
    if model["severity"] == "spliced":
        body = severity_law(model["body"], start, model["body_scale"], model["body_shape"])
        tail = Gpd(model["tail_threshold"], model["scale"], model["shape"])
        law = Spliced(start, body, tail, model["tail_share"])
    else:
        cap = model["cap"] or math.inf
        law = severity_law(model["severity"], start, model["scale"], model["shape"], cap)
    return Above(threshold, law) if threshold > start else law


def _custom(threshold: float, points: list[tuple[float, float]]) -> Custom:
    if not points or (points[0][0], points[-1][0]) != (0, 1):
        raise NotComputable("has a custom law without severity_quantiles from probability 0 to 1")
    probabilities, losses = zip(*points, strict=True)
    if (np.diff([threshold, *losses]) < 0).any():
        raise NotComputable("has severity_quantiles that fall, or start below its threshold")
    if losses[1] == threshold:
        raise NotComputable("has severity_quantiles that stay at its threshold")
    return Custom(threshold, probabilities, losses)


def _restated(
    model: Model, thresholds: Floats, scales: Floats, shapes: Floats
) -> tuple[Floats, Floats]:
    scales = scales * model["index_factor"]
    if model["severity"] == "gpd":
        # The excess over a higher threshold is GPD again, unless the draw ends below it.
        rise = model["law_threshold"] - thresholds * model["index_factor"]
        scales = np.maximum(scales + shapes * rise, scales * 1e-9)
    return scales, shapes
