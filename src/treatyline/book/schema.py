"""The input tables. Readers, basic rules and the input reference all derive from this."""

import re
import unicodedata
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Kind:
    """What a cell must look like once it has been read, and the SQL type that it becomes."""

    name: str
    sql_type: str = "varchar"
    pattern: str | None = None
    remedy: str = ""
    is_amount: bool = False


_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?"
_NUMBER = "Write a number, like 1234.5 or 1 234,5"
TEXT = Kind("text")
CODE = Kind("code")
INTEGER = Kind("whole number", "integer", r"[+-]?\d+(\.0*)?", "Write digits only, like 12")
NUMBER = Kind("number", "double", _DECIMAL, _NUMBER)
# Booked money is exact. An amount that is only modelled need not be.
MONEY = Kind("money amount", "decimal(22, 4)", _DECIMAL, _NUMBER, is_amount=True)
AMOUNT = Kind("number", "double", _DECIMAL, _NUMBER, is_amount=True)
DATE = Kind("date", "date", r"(19|20|21)\d\d-\d\d-\d\d", "Write a real date, like 2025-12-31")
CURRENCY = Kind("currency", pattern="[A-Z]{3}", remedy="Write its three-letter code, like EUR")
RATES = Kind("list of rates", pattern=r"\d*\.?\d+(;\d*\.?\d+)*", remedy="Write it like 0;0.5;1")
PERIOD = Kind(
    "period",
    pattern=r"\d{1,4}|\d{4}Q[1-4]|\d{4}-(0[1-9]|1[0-2])",
    remedy="Write a year, quarter or month, like 2021, 2021Q3 or 2021-07",
)


@dataclass(frozen=True)
class Column:
    """One input column. `above` is a strict lower bound; `least` and `most` are inclusive."""

    name: str
    kind: Kind
    meaning: str
    required: bool = True
    codes: tuple[str, ...] = ()
    default: str | None = None
    above: float | None = None
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Table:
    """One input table.

    Attributes:
        key: Columns that no two rows may share. Empty where equal rows can both be true.
        derived: Whole-number columns that the reader works out from the others.
        running: Cumulative amounts, which a source may send as movements.
    """

    name: str
    grain: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    derived: tuple[str, ...] = ()
    running: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def plain_name(text: str) -> str:
    """Reduce a name or a code to lower-case words joined by `_`, without accents or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def _optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=False) for column in columns)


def mapping_key(text: str) -> str:
    """Like `plain_name`, but A+ is not A-, `Prime %` is not `Prime`, and 1.5 is not 1,5."""
    if not any(map(str.isalpha, text)):
        return text.strip()
    return plain_name(text) + "".join(re.findall(r"%|[-+]+$", text.strip()))


LAYER_KEY = ("treaty_id", "uw_year", "layer")
_TREATY = Column("treaty_id", TEXT, "The treaty's reference, the same in every year")
_YEAR = Column("uw_year", INTEGER, "Underwriting year", least=1900, most=2200)
_LAYER = Column("layer", INTEGER, "The layer's number within the treaty", least=0)
_CEDANT = Column("cedant", TEXT, "The ceding company")
_LOB = Column("lob", TEXT, "Line of business")
_CURRENCY = Column("currency", CURRENCY, "Currency of the row's amounts")
_INCEPTION = Column("inception", DATE, "First day covered")
_EXPIRY = Column("expiry", DATE, "Last day covered")
_GENERATOR = Column("generator_id", TEXT, "The generator's reference")
_REINSURER = Column("reinsurer_id", TEXT, "The reinsurer's reference")

TREATIES = Table(
    "treaties",
    "layer",
    LAYER_KEY,
    (
        _TREATY,
        _YEAR,
        _LAYER,
        _CEDANT,
        _LOB,
        Column(
            "type",
            CODE,
            "Kind of contract",
            codes=("xl", "quota_share", "surplus", "stop_loss", "direct"),
        ),
        _CURRENCY,
        _INCEPTION,
        _EXPIRY,
        *_optional(
            Column(
                "basis",
                CODE,
                "Which losses the period covers",
                codes=("losses_occurring", "risks_attaching"),
                default="losses_occurring",
            ),
            Column("retention", MONEY, "Per claim, at 100%. Required for `xl`", least=0),
            Column("limit", MONEY, "Per claim, at 100%. Blank is unlimited", above=0),
            Column("aad", MONEY, "Annual aggregate deductible, at 100%", least=0),
            Column("aal", MONEY, "Annual aggregate limit, at 100%. Blank is unlimited", above=0),
            Column("reinstatements", INTEGER, "Blank is unlimited; 0 is one limit", least=0),
            Column("reinstatement_rates", RATES, "One for all, or one for each: `0;0.5;1`"),
            Column("share", NUMBER, "Our share", default="1", above=0, most=1),
            Column("priced_loss", MONEY, "Pricing's expected loss, at our share", least=0),
        ),
    ),
)

PREMIUMS = Table(
    "premiums",
    "booking",
    (),
    (
        _TREATY,
        _YEAR,
        _LAYER,
        Column("booking_date", DATE, "When it was booked"),
        _CURRENCY,
        Column("amount", MONEY, "At our share. A return is negative"),
    ),
)

CLAIMS = Table(
    "claims",
    "advice on a claim and layer",
    ("claim_id", *LAYER_KEY, "advice_date"),
    (
        Column("claim_id", TEXT, "The claim's reference, the same in every advice"),
        _TREATY,
        _YEAR,
        _LAYER,
        Column("occurrence_date", DATE, "When the loss happened"),
        Column("advice_date", DATE, "When we were told"),
        Column(
            "status",
            CODE,
            "Stage of the claim",
            codes=("initial", "revised", "closed", "settled", "reopened"),
        ),
        _CURRENCY,
        Column("paid", MONEY, "Cumulative, at our share"),
        Column("outstanding", MONEY, "Case reserve, at our share"),
        *_optional(
            Column("fgu", MONEY, "Incurred cost from the ground up, at 100%", least=0),
            Column("event_id", TEXT, "The event that the claim belongs to"),
        ),
    ),
    running=("paid", "outstanding", "fgu"),
)

GENERATORS = Table(
    "generators",
    "generator and year",
    ("generator_id", "uw_year"),
    (
        _GENERATOR,
        _YEAR,
        _CEDANT,
        _LOB,
        _CURRENCY,
        Column("threshold", AMOUNT, "It models the losses above this", least=0),
        *_optional(
            Column("exposure", NUMBER, "Volume of the cedant's business", above=0),
            Column("frequency_mean", NUMBER, "Expected losses above the threshold", least=0),
            Column("frequency_variance", NUMBER, "Blank is Poisson", least=0),
            Column(
                "severity", CODE, "Law of a loss", codes=("gpd", "lognormal", "weibull", "pareto")
            ),
            Column("scale", AMOUNT, "SciPy's scale, for the excess over the threshold", above=0),
            Column("shape", NUMBER, "SciPy's shape; for `pareto`, the index"),
            Column("cap", AMOUNT, "Where a `pareto` law is truncated", above=0),
        ),
    ),
)

GENERATOR_MAP = Table(
    "generator_map",
    "link",
    ("generator_id", *LAYER_KEY),
    (
        _GENERATOR,
        _YEAR,
        _TREATY,
        *_optional(replace(_LAYER, meaning="The layer it feeds. Blank is inferred")),
    ),
)

PATTERNS = Table(
    "patterns",
    "point",
    ("lob", "kind", "age_months"),
    (
        _LOB,
        Column("kind", CODE, "What emerges", codes=("reporting", "payment")),
        Column("age_months", NUMBER, "Age from inception", least=0),
        Column("share", NUMBER, "Cumulative share of a treaty year's ultimate", least=0, most=1),
    ),
)

FX_RATES = Table(
    "fx_rates",
    "rate",
    ("currency", "date"),
    (
        replace(_CURRENCY, meaning="The foreign currency"),
        Column("date", DATE, "The day of the rate"),
        Column("rate", NUMBER, "Reporting currency per unit", above=0),
    ),
)

TRIANGLES = Table(
    "triangles",
    "cell",
    ("segment", "measure", "origin_month", "development"),
    (
        Column("segment", TEXT, "The triangle's name"),
        Column("origin", PERIOD, "Origin year, quarter or month"),
        Column("development", INTEGER, "Months from the start of the origin", above=0, most=1500),
        Column("value", AMOUNT, "Cumulative, in the reporting currency"),
        *_optional(
            Column(
                "measure",
                CODE,
                "What is counted",
                codes=("paid", "incurred", "count"),
                default="paid",
            ),
            Column("premium", AMOUNT, "The origin's premium"),
        ),
    ),
    derived=("origin_month", "origin_months"),
    running=("value",),
)

FAC = Table(
    "fac",
    "contract and reinsurer",
    ("fac_id", "reinsurer_id"),
    (
        Column("fac_id", TEXT, "The contract's reference"),
        Column("entity", TEXT, "The entity of ours that cedes"),
        _LOB,
        Column("type", CODE, "Kind of contract", codes=("quota_share", "xl")),
        _CURRENCY,
        Column("premium", MONEY, "At 100%", above=0),
        _INCEPTION,
        _EXPIRY,
        _REINSURER,
        Column("share", NUMBER, "The reinsurer's share of what is ceded", above=0, most=1),
        *_optional(
            Column("limit", MONEY, "At 100%. Required for `xl`", above=0),
            Column("ceded_share", NUMBER, "The part that is ceded", default="1", above=0, most=1),
        ),
    ),
)

REINSURERS = Table(
    "reinsurers",
    "reinsurer",
    ("reinsurer_id",),
    (
        _REINSURER,
        *_optional(
            Column("group", TEXT, "Its parent group"), Column("rating", TEXT, "Its credit rating")
        ),
    ),
)

CONTROL_TOTALS = Table(
    "control_totals",
    "total in the ledger",
    ("measure", "date", "currency", "cedant", "lob", "treaty_id", "uw_year"),
    (
        Column("measure", CODE, "What is totalled", codes=("premium", "paid", "outstanding")),
        Column("date", DATE, "The quarter end at which it stands"),
        replace(_CURRENCY, meaning="The currency of booking"),
        Column("amount", MONEY, "From inception to that date, at our share"),
        *_optional(
            replace(_CEDANT, meaning="Only this cedant"),
            replace(_LOB, meaning="Only this line"),
            replace(_TREATY, meaning="Only this treaty"),
            replace(_YEAR, meaning="Only this underwriting year"),
            Column("tolerance", MONEY, "In place of `control_tolerance`", least=0),
        ),
    ),
)

TABLES = {
    table.name: table
    for table in (
        TREATIES,
        PREMIUMS,
        CLAIMS,
        GENERATORS,
        GENERATOR_MAP,
        PATTERNS,
        FX_RATES,
        TRIANGLES,
        FAC,
        REINSURERS,
        CONTROL_TOTALS,
    )
}
