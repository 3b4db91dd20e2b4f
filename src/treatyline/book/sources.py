"""`[[sources]]` in `book.toml`: how one sender's files differ from the standard tables."""

import codecs
from collections.abc import Iterable, Sequence
from datetime import date
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from treatyline.book.schema import TABLES
from treatyline.book.schema.columns import NUMBER, mapping_key
from treatyline.errors import nearest

_COLUMNS = {column.name for table in TABLES.values() for column in table.columns}
_AMOUNTS = {c.name for table in TABLES.values() for c in table.columns if c.kind.is_amount}
_RUNNING = {name for table in TABLES.values() for name in table.running}
# What may be given in per cent. A shock's value is a rate on some rows only.
FRACTIONS = {
    c.name for table in TABLES.values() for c in table.columns if c.kind is NUMBER and c.most
} - {"value"}
Value = str | int | float | date
Unit = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Source(Section):
    """None leaves a choice to be made from the file itself."""

    files: str
    sheets: list[str] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, Value]] = {}
    defaults: dict[str, Value] = {}
    units: Unit | dict[str, Unit] | None = None
    negate: list[str] = []
    movements: list[str] | None = None
    development: Literal["months", "quarters", "years", "periods", "dates"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"\0\0\0\0".decode(name or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError('it must name a text encoding, like "cp1252"') from None
        return name and codecs.lookup(name).name

    @field_validator("columns")
    @classmethod
    def _onto_columns(cls, columns: dict[str, str]) -> dict[str, str]:
        _require(filter(None, columns.values()), _COLUMNS, "a column")
        return _by_key(columns)

    @field_validator("codes", "defaults")
    @classmethod
    def _by_column(cls, by_column: dict[str, Any]) -> dict[str, Any]:
        _require(by_column, _COLUMNS, "a column")
        return by_column

    @field_validator("codes")
    @classmethod
    def _distinct_codes(cls, codes: dict[str, dict[str, Value]]) -> dict[str, dict[str, Value]]:
        return {column: _by_key(mapping) for column, mapping in codes.items()}

    @field_validator("units", "negate")
    @classmethod
    def _on_amounts(cls, setting: Any) -> Any:
        known = _AMOUNTS | FRACTIONS if isinstance(setting, dict) else _AMOUNTS
        _require(setting if isinstance(setting, dict | list) else (), known, "an amount")
        return setting

    @field_validator("movements")
    @classmethod
    def _on_running_totals(cls, names: list[str] | None) -> list[str] | None:
        _require(names or (), _RUNNING, "a cumulative amount")
        return names

    def covers(self, file: str) -> bool:
        """Match the pattern against any run of the folders and the name on a file's path."""
        path = PurePosixPath(file.lower())
        pattern = self.files.lower().replace("\\", "/").strip("/")
        runs = (
            "/".join(parts[start:end])
            for parts in (path.parts, path.with_suffix("").parts)
            for start, end in combinations(range(len(parts) + 1), 2)
        )
        return any(run == pattern or fnmatchcase(run, pattern) for run in runs)


def source_for(file: str, sources: Sequence[Source]) -> Source:
    """Merge the entries that cover a file. A later one overrides, or adds to, an earlier one."""
    merged: dict[str, Any] = {"files": file}
    for source in sources:
        if source.covers(file):
            for key, value in source.model_dump(exclude_unset=True).items():
                both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
                merged[key] = merged[key] | value if both_tables else value
    return Source.model_construct(**merged)


def _by_key(mapping: dict[str, Any]) -> dict[str, Any]:
    keyed: dict[str, Any] = {}
    for theirs, ours in mapping.items():
        if keyed.setdefault(mapping_key(theirs), ours) != ours:
            raise ValueError(f"{theirs!r} differs from another key only in case or punctuation")
    return keyed


def _require(names: Iterable[str], known: set[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{name} is not {kind}; try {nearest(name, sorted(known), cutoff=0)}")
