"""Check a caller's arguments, and word refusals and notes for Python rather than for a shell."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import pandas as pd

from treatyline.book.reading.frames import Frame
from treatyline.errors import FaultyInput, WrongCall
from treatyline.standalone import RANGES, Tell


@contextmanager
def in_python(*frames: Frame | None) -> Iterator[Tell]:
    """Yield where to send what a command prints on standard error. It ends as warnings."""
    by_name, notes = {frame.name: frame for frame in frames if frame}, list[str]()
    try:
        yield notes.append
    except FaultyInput as refusal:
        faults = (by_name[f.file].located(f) if f.file in by_name else f for f in refusal.faults)
        raise FaultyInput(list(dict.fromkeys(faults))) from None
    except WrongCall as refusal:
        raise WrongCall(_as_keywords(str(refusal))) from None
    for note in notes:
        # Past this frame, contextlib's and the API function's.
        warnings.warn(_as_keywords(note), stacklevel=4)


def _as_keywords(text: str) -> str:
    """The shared code names options as the command does. Each keyword has its option's name."""
    return re.sub(r"(?<!\S)--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), text)


def frame(name: str, given: Any, series: str | None = None) -> Frame:
    """`series` is the column that a Series stands for, where one will do."""
    if series and isinstance(given, pd.Series):
        return Frame(name, given.to_frame(series))
    if not isinstance(given, pd.DataFrame):
        wanted = "a pandas DataFrame" + (" or Series" if series else "")
        raise WrongCall(f"{name} must be {wanted}, not {type(given).__name__}.")
    return Frame(name, given)


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise WrongCall(f"{name}={value!r} is not a finite number.")
    bounds = RANGES.get(name, {})
    least, most = bounds.get("min", -math.inf), bounds.get("max", math.inf)
    if not least <= float(value) <= most:
        high = f" and at most {most}" * math.isfinite(most)
        raise WrongCall(f"{name}={value} is out of range. It must be at least {least}{high}.")
    return float(value)


def optional_number(name: str, value: Any) -> float | None:
    return None if value is None else number(name, value)


def whole(name: str, value: Any) -> int:
    number(name, value)
    if not isinstance(value, Integral):
        raise WrongCall(f"{name}={value!r} is not an integer. Write it like 20_000.")
    return int(value)


def require_one_of(name: str, value: Any, choices: Sequence[str | bool | None]) -> None:
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        listed = ", ".join(map(repr, choices))
        raise WrongCall(f"{name}={value!r} is not allowed. Use one of {listed}.")
