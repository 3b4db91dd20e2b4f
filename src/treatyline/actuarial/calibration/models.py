"""A row of the generators table as a model: what it gives, and what it leaves to calibrate."""

from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration.laws import Key, Model, severity_of

_TEXTS = "cedant lob currency frequency_source severity_source severity body status reason"
_FIGURES = """threshold exposure frequency_mean frequency_variance frequency_error law_threshold
    scale shape cap tail_threshold tail_share body_scale body_shape index_factor"""
MODELS = (
    {"generator_id": "str", "uw_year": "int32"}
    | dict.fromkeys(_TEXTS.split(), "str")
    | dict.fromkeys(_FIGURES.split(), "float64")
)
DRAWS = {"generator_id": "str", "draw": "int32"} | dict.fromkeys(
    ("threshold", "scale", "shape"), "float64"
)


def as_given(row: Model, points: dict[Key, list[tuple[float, float]]]) -> Model:
    """Return the row's model, whose `status` is None while it has blanks to calibrate."""
    model = dict.fromkeys(MODELS) | row | {"law_threshold": row["threshold"]}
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


def _check_severity(model: Model, points: dict[Key, list[tuple[float, float]]]) -> None:
    if model["severity"] == "spliced":
        raise NotComputable("gives a scale or shape to a spliced law, which is always calibrated")
    if missing := [name for name in blanks(model) if name != "frequency_mean"]:
        raise NotComputable(
            f"has no {', '.join(missing)}: give its whole law, or leave scale and shape blank"
        )
    severity_of(model, points)
