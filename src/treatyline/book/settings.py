"""`book.toml`."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    Field,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from treatyline.book import limits, regulation
from treatyline.book.extracts import SETTINGS_FILE
from treatyline.book.quality.catalogue import DATA_CHECKS, TITLES
from treatyline.book.reading.encodings import marked_encoding
from treatyline.book.sources import Section, Source
from treatyline.errors import Fault, FaultyInput, WrongCall, nearest
from treatyline.quarter import Quarter

_WEIGHTS = {"rho_global", "rho_lob", "rho_entity", "rho_cell"}


class Calibration(Section):
    as_if: Literal["occurrence", "development", "payment"] = "occurrence"
    reserve_inflation: float = Field(default=0.01, ge=0, lt=1)
    superimposed_inflation: float = Field(default=0.0, gt=-1, lt=1)
    min_losses: int = Field(default=10, ge=3)
    resamples: int = Field(default=199, ge=19, le=limits.RESAMPLES)
    selection: Literal["aic", "ks"] = "aic"


class Pricing(Section):
    priced_years: int = Field(default=1, ge=1)
    loading: Literal["sd", "flat", "cv"] = "sd"
    risk_load: float = Field(default=0.15, ge=0, le=10)
    expenses: float = Field(default=0.0, ge=0, lt=1)
    brokerage: float = Field(default=0.1, ge=0, lt=1)
    credibility_claims: float = Field(default=10, gt=0, allow_inf_nan=False)
    loss_ratio_cv: float = Field(default=0.2, gt=0, le=5)


class TreatyReserving(Section):
    ibner: bool = False
    credibility: bool = False
    pricing_error: float | None = Field(default=None, ge=0, le=2)
    fallback: Literal["bornhuetter_ferguson", "premium_allocation"] = "bornhuetter_ferguson"
    simulations: int = Field(default=20_000, ge=1_000, le=limits.SIMULATIONS)
    backtest_quarters: int = Field(default=4, ge=0, le=80)
    replication_tolerance: float = Field(default=0.01, gt=0, lt=1)
    min_pattern_claims: int = Field(default=30, ge=1)


class ReserveRisk(Section):
    simulations: int = Field(default=20_000, ge=1_000, le=limits.SIMULATIONS)
    law: Literal["lognormal", "gamma", "normal"] = "lognormal"
    prior_error: float = Field(default=0.1, ge=0, le=1)
    correlation: float = Field(default=0.5, ge=0, le=1)
    copula_freedom: float | None = Field(default=None, ge=1, le=1000)
    scaling: Literal["additive", "multiplicative"] = "additive"


_Coefficients = Annotated[list[Annotated[float, Field(ge=0, le=20)]], Field(min_length=1)]
_PSNEM = regulation.parameters("psnem")


class Construction(Section):
    mode: Literal["full", "source"] = "full"
    regulatory_basis: Literal["ultimate", "case_incurred"] = "ultimate"
    claims_coefficients: _Coefficients = _PSNEM["claims_coefficients"]
    premium_coefficients: _Coefficients = _PSNEM["premium_coefficients"]
    inflation_sd: float = Field(default=0.015, ge=0, le=0.2)
    inflation_persistence: float = Field(default=0.6, ge=0, lt=1)
    inflation_view: Literal["first_year", "whole"] = "first_year"


class Exposure(Section):
    years: int = Field(default=100_000, ge=200, le=limits.SIMULATED_YEARS)
    rho_global: float = Field(default=0.10, ge=0, le=1)
    rho_lob: float = Field(default=0.15, ge=0, le=1)
    rho_entity: float = Field(default=0.05, ge=0, le=1)
    rho_cell: float = Field(default=0.20, ge=0, le=1)
    copula_freedom: float | None = Field(default=None, ge=2, le=1000)
    quota_share_multiple: float = Field(default=2.0, gt=1, le=27)
    outliers: Literal["flag", "drop"] = "flag"
    split: Literal["none", "share", "balance"] = "none"
    split_share: float = Field(default=0.5, gt=0, le=1)
    default_correlation: float = Field(default=0.5, ge=0, le=1)
    wrong_way: float = Field(default=0.5, ge=0, le=1)
    tax_rate: float = Field(default=0.0, ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _one_set_of_weights(cls, given: Any) -> Any:
        """Someone who writes rho_cell = 0.5 means that alone."""
        if isinstance(given, dict) and given.keys() & _WEIGHTS:
            return dict.fromkeys(_WEIGHTS, 0.0) | given
        return given

    @model_validator(mode="after")
    def _at_most_one(self) -> Self:
        if sum(getattr(self, name) for name in _WEIGHTS) > 1 + 1e-9:
            raise ValueError("the four rho must add up to at most 1")
        return self


class Outward(Section):
    frequency_shock: float = Field(default=0.1, ge=0, le=2)
    attritional_correlation: float = Field(default=0.25, ge=0, le=1)


class Capital(Section):
    regime: Literal["S2_2019", "S2_2027", "QIS5"] | None = None
    mitigation: Literal["each", "recoverables"] = "each"
    reserve_correlation: float = Field(default=0.5, ge=0, le=1)
    parameters: dict[str, Annotated[float, Field(ge=0, allow_inf_nan=False)]] = {}

    @field_validator("parameters")
    @classmethod
    def _regime_parameters(cls, given: dict[str, float]) -> dict[str, float]:
        known = regulation.single_parameters()
        for name in given.keys() - known:
            raise ValueError(f"{name} is no parameter; try {nearest(name, known, cutoff=0)}")
        return given


class Optimisation(Section):
    objective: Literal["capital", "profitability"] = "capital"
    cost_of_capital: float = Field(default=0.06, ge=0, le=1)
    min_profitability: float | None = Field(default=None, gt=-1, lt=1)
    max_var995: float | None = Field(default=None, allow_inf_nan=False)
    min_net_premium: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    min_solvency_ratio: float | None = Field(default=None, gt=0, le=20)
    least_rate_on_line: float = Field(default=0.01, ge=0, lt=1)
    anchor: bool = True
    panel_objective: Literal["default", "cost"] = "default"
    band: float = Field(default=0.05, ge=0, le=1)
    group_cap: float = Field(default=1.0, gt=0, le=1)
    rating_floor: Literal["AAA", "AA", "A", "BBB", "BB", "B"] | None = None


class Checks(Section):
    """`block` and `warn` move data checks from their default level."""

    block: list[str] = []
    warn: list[str] = []
    control_tolerance: float = Field(default=1.0, ge=0)
    terms_tolerance: float = Field(default=0.01, ge=0, lt=1)

    @field_validator("block", "warn")
    @classmethod
    def _data_checks(cls, names: list[str]) -> list[str]:
        return [_known_check(name, list(DATA_CHECKS)) for name in names]

    def blocks(self, name: str) -> bool:
        return name in self.block or (DATA_CHECKS[name].blocks and name not in self.warn)


class Accepted(Section):
    """A warning that someone has looked into. Without a subject or quarter, it covers all."""

    check: str
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    subject: str | None = None
    quarter: str | None = None
    by: str | None = None

    @field_validator("check")
    @classmethod
    def _any_check(cls, name: str) -> str:
        return _known_check(name, list(TITLES))

    @field_validator("quarter")
    @classmethod
    def _a_quarter(cls, text: str) -> str:
        try:
            return str(Quarter.parse(text))
        except WrongCall:
            raise ValueError('it must be a quarter, like "2025Q4"') from None


class Settings(Section):
    currency: str
    name: str = ""
    seed: int = Field(default=0, ge=0)
    calibration: Calibration = Calibration()
    pricing: Pricing = Pricing()
    treaty_reserving: TreatyReserving = TreatyReserving()
    reserve_risk: ReserveRisk = ReserveRisk()
    construction: Construction = Construction()
    outward: Outward = Outward()
    exposure: Exposure = Exposure()
    capital: Capital = Capital()
    optimisation: Optimisation = Optimisation()
    checks: Checks = Checks()
    sources: list[Source] = []
    accepted: list[Accepted] = []

    @field_validator("currency")
    @classmethod
    def _three_letters(cls, currency: str) -> str:
        code = currency.strip().upper()
        if not (len(code) == 3 and code.isascii() and code.isalpha()):
            raise ValueError('it must be a three-letter code, like "EUR"')
        return code


def read_settings(book: Path) -> Settings:
    content = (book / SETTINGS_FILE).read_bytes()
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
        return Settings.model_validate(tomllib.loads(text))
    except UnicodeDecodeError:
        faults = [Fault(SETTINGS_FILE, "is not UTF-8 text", "Save it as UTF-8")]
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write each setting like currency = "EUR"'
        faults = [Fault(SETTINGS_FILE, f"is not valid TOML: {error}", remedy)]
    except ValidationError as error:
        faults = [_fault(detail) for detail in error.errors()]
    raise FaultyInput(faults)


def changed(settings: Settings, section: str, given: dict[str, Any]) -> Settings:
    """Apply a command's options, which are named as the settings of one section are."""
    own = getattr(settings, section)
    try:
        return settings.model_copy(update={section: type(own)(**own.model_dump() | given)})
    except ValidationError as error:
        detail = error.errors()[0]
        flag = str(detail["loc"][0]).replace("_", "-")
        raise WrongCall(f"--{flag} {detail['input']}: {detail['msg']}.") from None


def setting_names(section: type[BaseModel] = Settings) -> list[str]:
    names = []
    for name, field in section.model_fields.items():
        names.append(name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                names += [f"{name}.{inner}" for inner in setting_names(kind)]
    return names


def _known_check(name: str, known: list[str]) -> str:
    if name not in known:
        raise ValueError(f"{name} is not such a check; try {nearest(name, known, cutoff=0)}")
    return name


def _fault(detail: Any) -> Fault:
    # Entries of a list count from 1, as their reader does.
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"]]
    key = "".join(parts).lstrip(".")
    if detail["type"] == "missing":
        where = "to that entry" if len(parts) > 1 else "above the first [section]"
        return Fault(SETTINGS_FILE, f"{key} is missing", f"Add it {where}")
    if detail["type"] == "extra_forbidden":
        by_last_part = {name.rpartition(".")[2]: name for name in setting_names()}
        guess = nearest(str(detail["loc"][-1]), by_last_part, cutoff=0)
        return Fault(SETTINGS_FILE, f"{key} is not a setting", f"Try {by_last_part[guess or '']}")
    reason = detail["msg"].removeprefix("Value error, ").replace("Input", "it")
    return Fault(SETTINGS_FILE, f"{key} = {detail['input']!r} is not allowed", f"Fix it: {reason}")
