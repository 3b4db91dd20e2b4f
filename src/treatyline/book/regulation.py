"""The dated regulatory parameters that ship in `data/regulation`."""

import tomllib
from importlib import resources
from typing import Any


def parameters(name: str) -> dict[str, Any]:
    file = resources.files("treatyline.data") / "regulation" / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))
