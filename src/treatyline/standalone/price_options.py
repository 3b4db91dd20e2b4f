"""Check the options of `treatyline price`, under the rules of the columns they are named after."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from pydantic import ValidationError

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import severity_law
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.quotes import Basis
from treatyline.book.schema.columns import LAYER_KEY, RATES
from treatyline.book.schema.pricing import GENERATORS
from treatyline.book.schema.treaties import CLAUSES, TREATIES
from treatyline.book.settings import Pricing
from treatyline.errors import WrongCall

Options = Mapping[str, Any]

TERMS = (
    *("type", "retention", "limit", "aad", "aal", "reinstatements", "reinstatement_rates"),
    *("share", "estimated_premium"),
    *(name for name in CLAUSES.names if name not in LAYER_KEY),
)
_MODEL = ("frequency_mean", "frequency_variance", "severity", "scale", "shape", "cap")
_LOADINGS = [name for name in Pricing.model_fields if name != "priced_years"]
_COLUMNS = {c.name: c for table in (GENERATORS, TREATIES, CLAUSES) for c in table.columns}
_LARGEST = 1e15
# An option, and those of which it needs at least one.
_NEEDS = {
    **dict.fromkeys(("index", "exposures", "to_year", "law", "hill"), ("losses",)),
    **dict.fromkeys(("index_trigger", "indexed_terms"), ("index_clause",)),
    "index_clause": ("index",),
    "threshold": ("losses", *_MODEL),
    "simulate": ("losses", *_MODEL),
    "loss_ratio_cv": ("profile",),
    "credibility_claims": ("profile",),
}
# An option, and those that say the same thing another way.
_EXCLUDES = {
    "layers": ("layer", *TERMS),
    "layer": ("retention", "limit"),
    "losses": _MODEL,
    "hill": ("threshold", "law"),
}


def checked(options: Options) -> dict[str, Any]:
    """Return the options that were given, with numbers for those typed as text."""
    given = {name: value for name, value in options.items() if value not in (None, "", (), [])}
    for name, needed in _NEEDS.items():
        if name in given and not given.keys() & needed:
            raise WrongCall(f"{flag(name)} has nothing to apply to. Add {_flags(needed[:2])}.")
    for name, others in _EXCLUDES.items():
        if name in given and (both := [other for other in others if other in given]):
            raise WrongCall(f"{flag(name)} cannot go with {flag(both[0])}. Leave one out.")
    if not given.keys() & {"losses", "profile", *_MODEL}:
        raise WrongCall(
            "There is nothing to price from. Give --losses, --profile, or a model: "
            "--frequency-mean, --threshold, --scale and --shape."
        )
    for name in given.keys() & {"limit", "reinstatements"}:
        given[name] = _number(name, given[name])
    for name in given.keys() & {"reinstatement_rates", "pro_rata_time"}:
        given[name] = given[name].replace(" ", "")
        if not re.fullmatch(RATES.pattern or "", given[name]):
            raise WrongCall(f"{flag(name)} is not a list of rates. {RATES.remedy}, in quotes.")
    for name, value in given.items():
        if isinstance(value, float) and name in _COLUMNS:
            _require_in_range(name, value)
    return {name: value for name, value in given.items() if value is not None}


def basis_of(given: Options) -> Basis:
    try:
        settings = Pricing(**{name: given[name] for name in _LOADINGS if name in given})
    except ValidationError as error:
        detail = error.errors()[0]
        remedy = detail["msg"].replace("Input", "It")
        raise WrongCall(f"{flag(str(detail['loc'][0]))} is out of range. {remedy}.") from None
    return Basis(**settings.model_dump(exclude={"priced_years"}))


def generator_of(given: Options) -> Generator | None:
    if not given.keys() & _MODEL:
        return None
    law = given.get("severity", "gpd")
    needed = ["frequency_mean", "threshold", "shape", *["scale"] * (law != "pareto")]
    if missing := [name for name in needed if name not in given]:
        raise WrongCall(f"The model is incomplete. Add {_flags(missing, 'and')}.")
    mean, threshold, shape = (given[name] for name in needed[:3])
    variance, scale = given.get("frequency_variance", mean), given.get("scale", threshold)
    cap, pareto = given.get("cap", math.inf), law == "pareto"
    for is_wrong, message in (
        (variance < mean, "--frequency-variance is below the mean. Leave it out for Poisson."),
        (law != "gpd" and shape <= 0, f"A {law} law needs a positive --shape. Correct it."),
        (pareto and threshold == 0, "A pareto law cannot start at 0. Correct --threshold."),
        (pareto and scale != threshold, "A pareto law's scale is its threshold. Omit --scale."),
        (not pareto and "cap" in given, "Only a pareto law is truncated. Omit --cap."),
        (cap <= threshold, "--cap is not above --threshold. Correct one of them."),
    ):
        if is_wrong:
            raise WrongCall(message)
    severity = severity_law(law, threshold, scale, shape, cap)
    return Generator("1", Frequency.from_moments(mean, variance), severity)


def layer_rows(given: Options) -> list[SimpleNamespace]:
    """Return the layers of the options, as rows of the `treaties` and `clauses` tables."""
    terms = dict.fromkeys(TERMS) | {"type": "xl", "share": 1.0}
    terms |= {name: given[name] for name in TERMS if name in given}
    terms["index_id"] = "index" if "index_clause" in given else None
    if "estimated_premium" in given and terms["type"] in ("xl", "stop_loss"):
        raise WrongCall("--estimated-premium is for proportional treaties. Leave it out.")
    rows = [SimpleNamespace(**terms | _bounds(text)) for text in given.get("layer", ())]
    rows = rows or [SimpleNamespace(**terms)]
    for row in rows:
        try:
            Cover.of(row)
        except NotComputable as reason:
            named = re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda word: _as_flag(word[0]), str(reason))
            remedy = "Correct that option, add what it needs, or leave it out"
            raise WrongCall(f"The layer cannot be priced: {named}. {remedy}.") from None
    return rows


def layer_name(row: Any) -> str:
    if row.retention is None:
        return str(row.type)
    return f"{'unlimited' if row.limit is None else f'{row.limit:.12g}'} xs {row.retention:.12g}"


def tower_faults(rows: Iterable[Any]) -> tuple[list[str], list[str]]:
    """Return the overlaps and the gaps between layers of one type."""
    overlaps, gaps = [], []
    bounded = sorted(
        (r for r in rows if r.retention is not None), key=lambda r: (r.type, r.retention)
    )
    for low, high in pairwise(bounded):
        top = low.retention + (low.limit or math.inf)
        if low.type != high.type or math.isclose(top, high.retention, rel_tol=1e-12):
            continue
        if top > high.retention:
            overlaps.append(f"{layer_name(low)} overlaps {layer_name(high)}")
        else:
            gaps.append(f"No layer covers from {top:,.12g} to {high.retention:,.12g}.")
    return overlaps, gaps


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _as_flag(word: str) -> str:
    return flag(word) if word in TERMS else word


def _flags(names: Iterable[str], joint: str = "or") -> str:
    return f" {joint} ".join(map(flag, names))


def _bounds(text: str) -> dict[str, float | None]:
    parts = re.split(r"\s*xs\s*", text.strip().lower())
    if len(parts) != 2 or parts[1] == "unlimited":
        raise WrongCall(f"--layer {text!r} is not a layer. Write it like '7.5e6 xs 5e6'.")
    return {n: _number(n, part) for n, part in zip(("limit", "retention"), parts, strict=True)}


def _number(name: str, text: str) -> float | None:
    """Return None for `unlimited`, which is what a blank means in a table."""
    if text.lower() == "unlimited":
        return None
    try:
        value = float(text)
    except ValueError:
        raise WrongCall(f"The {name} {text!r} is not a number. Write it like 2 or 7.5e6.") from None
    _require_in_range(name, value)
    if name == "reinstatements" and not value.is_integer():
        raise WrongCall("--reinstatements is not whole. Give a count, and --aal for a part.")
    return value


def _require_in_range(name: str, value: float) -> None:
    column = _COLUMNS[name]
    most = _LARGEST if column.most is None else column.most
    least = -_LARGEST if column.least is None else column.least
    if not (least <= value <= most and (column.above is None or value > column.above)):
        low = f"at least {least:g}" if column.above is None else f"above {column.above:g}"
        remedy = f"It must be {low} and at most {most:g}{' (40% is 0.4)' * (most == 1)}"
        raise WrongCall(f"{flag(name)} {value:g} is out of range. {remedy}.")
