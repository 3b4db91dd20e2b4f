"""`book.toml`."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from treatyline.errors import Fault, FaultyInput, nearest

SETTINGS_FILE = "book.toml"


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class TreatyReserving(_Section):
    ibner: bool = False
    replication_tolerance: float = Field(default=0.01, gt=0, lt=1)
    min_pattern_claims: int = Field(default=30, ge=1)

    @field_validator("ibner")
    @classmethod
    def _case_reserves_stand(cls, ibner: bool) -> bool:
        if ibner:
            raise ValueError("this version does not estimate IBNER, so it must be false")
        return ibner


class Settings(_Section):
    currency: str
    name: str = ""
    seed: int = Field(default=0, ge=0)
    treaty_reserving: TreatyReserving = TreatyReserving()

    @field_validator("currency")
    @classmethod
    def _three_letters(cls, currency: str) -> str:
        code = currency.strip().upper()
        if not (len(code) == 3 and code.isascii() and code.isalpha()):
            raise ValueError('it must be a three-letter code, like "EUR"')
        return code


def read_settings(book: Path) -> Settings:
    try:
        return Settings.model_validate(
            tomllib.loads((book / SETTINGS_FILE).read_text(encoding="utf-8-sig"))
        )
    except UnicodeDecodeError:
        faults = [Fault(SETTINGS_FILE, "is not UTF-8 text", "Save it as UTF-8")]
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write each setting like currency = "EUR"'
        faults = [Fault(SETTINGS_FILE, f"is not valid TOML: {error}", remedy)]
    except ValidationError as error:
        faults = [_fault(detail) for detail in error.errors()]
    raise FaultyInput(faults)


def _fault(detail: Any) -> Fault:
    key = ".".join(map(str, detail["loc"]))
    if detail["type"] == "missing":
        return Fault(SETTINGS_FILE, f"{key} is missing", "Add it above the first [section]")
    if detail["type"] == "extra_forbidden":
        known = _keys(Settings)
        by_last_part = {name.rpartition(".")[2]: name for name in known}
        guess = nearest(str(detail["loc"][-1]), by_last_part, cutoff=0)
        return Fault(SETTINGS_FILE, f"{key} is not a setting", f"Try {by_last_part[guess or '']}")
    reason = detail["msg"].removeprefix("Value error, ").replace("Input", "it")
    return Fault(SETTINGS_FILE, f"{key} = {detail['input']!r} is not allowed", f"Fix it: {reason}")


def _keys(section: type[BaseModel]) -> list[str]:
    keys = []
    for name, field in section.model_fields.items():
        keys.append(name)
        if isinstance(field.default, BaseModel):
            keys += [f"{name}.{key}" for key in _keys(type(field.default))]
    return keys
