"""A regime's parameters, and a record of what each figure rests on."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable

UNNAMED = "a figure for "
_SOURCES = ("legal", "secondary", "unchecked")
_MOST_NAMED = 8


@dataclass
class Basis:
    """What a figure lacks, and the parameters and amounts that it reads, by their source."""

    missing: set[str] = field(default_factory=set)
    caveats: set[str] = field(default_factory=set)
    legal: set[str] = field(default_factory=set)
    secondary: set[str] = field(default_factory=set)
    unchecked: set[str] = field(default_factory=set)
    supplied: set[str] = field(default_factory=set)

    def add(self, other: "Basis") -> None:
        for name, own in vars(self).items():
            own |= getattr(other, name)

    @property
    def said(self) -> dict[str, str | None]:
        """The columns that explain a figure."""
        lacks = [f"it lacks {first_of(self.missing, ', ')}"] if self.missing else []
        lists = ("secondary", "unchecked", "supplied")
        return {
            "status": "failed" if self.missing else "warning" if self.caveats else "ok",
            "reason": "; ".join(filter(None, [*lacks, first_of(self.caveats, "; ")])) or None,
            **{name: ", ".join(sorted(getattr(self, name))) or None for name in lists},
        }


def first_of(texts: Iterable[str], joint: str) -> str:
    ordered = sorted(set(texts))
    more = len(ordered) - _MOST_NAMED
    return joint.join([*ordered[:_MOST_NAMED], *[f"and {more} more"] * (more > 0)])


class Regime:
    """Reading a parameter notes its source in `basis`. A missing one raises `NotComputable`."""

    def __init__(
        self, name: str, tables: Mapping[str, Any], given: Mapping[str, float] | None = None
    ) -> None:
        self.name, self.basis, self.is_pro_forma = name, Basis(), bool(given)
        self.used: set[str] = set()
        self.parameters = {
            key: (value, source)
            for source in _SOURCES
            for key, value in tables.get(source, {}).items()
        } | {key: (value, "supplied") for key, value in (given or {}).items()}
        for key, (value, _) in self.parameters.items():
            if key.endswith("_correlations") and not _is_correlation(np.array(value, float)):
                raise ValueError(f"{key} of {name} is not a correlation matrix")

    @classmethod
    def at(
        cls,
        day: date,
        regimes: Mapping[str, Mapping[str, Any]],
        asked: str | None = None,
        given: Mapping[str, float] | None = None,
    ) -> "Regime":
        """Choose by the valuation date. Any other choice is pro forma."""
        in_force = [
            name
            for name, own in regimes.items()
            if own.get("valid_from", date.max) <= day <= own.get("valid_to", date.max)
        ]
        if not (name := asked or next(iter(in_force), None)):
            return cls("none", {})
        regime = cls(name, regimes[name], given)
        regime.is_pro_forma |= name not in in_force
        return regime

    @property
    def is_qis5(self) -> bool:
        return self.name == "QIS5"

    def __contains__(self, name: str) -> bool:
        return name in self.parameters

    def __getitem__(self, name: str) -> Any:
        if name not in self.parameters:
            raise NotComputable(
                f"the parameter {name}, which {self.name} does not give"
                if self.parameters
                else "a regime for its date (name one under [capital])"
            )
        value, source = self.parameters[name]
        self.used.add(name)
        getattr(self.basis, source).add(name)
        return np.array(value) if isinstance(value, list) else value

    @contextmanager
    def noting(self) -> Iterator[Basis]:
        """Record one figure's basis apart. What stops it is noted as missing."""
        outer, self.basis = self.basis, Basis()
        try:
            yield self.basis
        except NotComputable as lack:
            self.basis.missing.add(str(lack))
        finally:
            self.basis = outer


@dataclass
class Modules:
    """Named figures. One that reads another takes on its basis, so nothing missing passes as 0."""

    regime: Regime
    amounts: dict[str, float] = field(default_factory=dict)
    bases: dict[str, Basis] = field(default_factory=dict)
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _read: dict[str, None] = field(default_factory=dict, init=False)

    def put(self, name: str, compute: Callable[..., Any], *arguments: Any) -> None:
        amount, self._read = math.nan, {}
        with self.regime.noting() as basis:
            amount = float(compute(*arguments))
        self.parts[name] = tuple(self._read)
        if not (math.isfinite(amount) or basis.missing):
            basis.missing.add(UNNAMED + name)
        self.amounts[name], self.bases[name] = math.nan if basis.missing else amount, basis

    def __getitem__(self, name: str) -> float:
        self.regime.basis.add(self.bases[name])
        self._read[name] = None
        return self.amounts[name]

    def joined(self, names: Iterable[str], matrix: str | None = None) -> float:
        """Aggregate by one of the regime's correlation matrices, or else as independent."""
        amounts = np.array([self[name] for name in names])
        return aggregate(amounts, self.regime[matrix] if matrix else np.eye(len(amounts)))


def aggregate(amounts: Floats, correlations: Floats) -> float:
    return float(np.sqrt(amounts @ correlations @ amounts))


def _is_correlation(matrix: Floats) -> bool:
    is_unit = np.array_equal(matrix, matrix.T) and (np.diag(matrix) == 1).all()
    return bool(is_unit and np.linalg.eigvalsh(matrix).min() > -1e-12)
