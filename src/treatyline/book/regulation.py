"""The dated regulatory parameters that ship in `data/regulation`."""

import tomllib
from importlib import resources
from typing import Any


def parameters(name: str) -> dict[str, Any]:
    file = resources.files("treatyline.data") / "regulation" / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def regimes() -> dict[str, dict[str, Any]]:
    return {name: parameters(name.lower()) for name in ("S2_2019", "S2_2027", "QIS5")}


def single_parameters() -> set[str]:
    """The names of those that are one number in some regime."""
    tables = (table for one in regimes().values() for table in one.values())
    return {
        name
        for table in tables
        if isinstance(table, dict)
        for name, value in table.items()
        if isinstance(value, int | float)
    }
