"""A row of the generators table as a model: what it gives, and what it leaves to calibrate."""

import math

from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration.laws import Key, Model, severity_of
from treatyline.actuarial.calibration.sample import Law
from treatyline.actuarial.losses.composite import Spliced
from treatyline.actuarial.losses.severity import Gpd, Pareto

_FILLED = "frequency_error tail_share body body_scale body_shape index_factor status reason"


def as_given(row: Model, points: dict[Key, list[tuple[float, float]]]) -> Model:
    """Return the row's model, whose `status` is None while it has blanks to calibrate."""
    model = dict.fromkeys(_FILLED.split()) | row | {"law_threshold": row["threshold"]}
    fitted = row["severity"] != "custom" and row["scale"] is None and row["shape"] is None
    model["severity_source"] = "calibrated" if fitted else "given"
    model["frequency_source"] = "calibrated" if row["frequency_mean"] is None else "given"
    try:
        if row["frequency_mean"] is None and row["frequency_variance"] is not None:
            raise NotComputable("has a frequency_variance but no frequency_mean")
        if not fitted:
            _check_severity(model, points)
    except NotComputable as reason:
        return failed(model, str(reason))
    return model if blanks(model) else model | {"status": "ok"}


def blanks(model: Model) -> list[str]:
    needed = {"pareto": ["shape"], "custom": []}.get(model["severity"], ["shape", "scale"])
    return [name for name in ["frequency_mean", "severity", *needed] if model[name] is None]


def failed(model: Model, reason: str) -> Model:
    return model | {"status": "failed", "reason": f"generator {model['generator_id']} {reason}"}


def law_columns(name: str, law: Law, model: Model) -> Model:
    """Describe a fitted law, in the year's money, for the losses above the year's threshold."""
    threshold = model["threshold"]
    columns = {"severity": name, "scale": law.scale, "shape": law.shape}
    columns |= {"cap": None, "tail_threshold": None, "law_threshold": threshold}
    # These two keep their form above a higher threshold. The others keep their own origin.
    if isinstance(law, Gpd):
        return columns | {"scale": law.scale + law.shape * (threshold - law.threshold)}
    if isinstance(law, Pareto):
        cap = model["cap"] or (law.cap if math.isfinite(law.cap) else None)
        return columns | {"scale": threshold, "cap": cap}
    if not math.isclose(law.threshold, threshold):
        columns["law_threshold"] = law.threshold
    return columns | splice_columns(law)


def splice_columns(law: Law) -> Model:
    if not isinstance(law, Spliced):
        return {}
    return {
        "tail_threshold": law.tail.threshold,
        "tail_share": law.tail_share,
        "body": type(law.body).__name__.lower(),
        "body_scale": law.body.scale,
        "body_shape": law.body.shape,
    }


def _check_severity(model: Model, points: dict[Key, list[tuple[float, float]]]) -> None:
    if model["severity"] == "spliced":
        raise NotComputable("gives a scale or shape to a spliced law, which is always calibrated")
    if missing := [name for name in blanks(model) if name != "frequency_mean"]:
        raise NotComputable(
            f"has no {', '.join(missing)}: give its whole law, or leave scale and shape blank"
        )
    severity_of(model, points)
