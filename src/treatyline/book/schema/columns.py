"""What an input table is made of, and the columns that several share."""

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


def optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=False) for column in columns)


def mapping_key(text: str) -> str:
    """Like `plain_name`, but A+ is not A-, `Prime %` is not `Prime`, and 1.5 is not 1,5."""
    if not any(map(str.isalpha, text)):
        return text.strip()
    return plain_name(text) + "".join(re.findall(r"%|[-+]+$", text.strip()))


LAYER_KEY = ("treaty_id", "uw_year", "layer")
TREATY = Column("treaty_id", TEXT, "The treaty's reference, the same in every year")
YEAR = Column("uw_year", INTEGER, "Underwriting year", least=1900, most=2200)
LAYER = Column("layer", INTEGER, "The layer's number within the treaty", least=0)
CEDANT = Column("cedant", TEXT, "The ceding company")
LOB = Column("lob", TEXT, "Line of business")
ROW_CURRENCY = Column("currency", CURRENCY, "Currency of the row's amounts")
INCEPTION = Column("inception", DATE, "First day covered")
EXPIRY = Column("expiry", DATE, "Last day covered")
GENERATOR = Column("generator_id", TEXT, "The generator's reference")
QUARTER_END = Column("date", DATE, "The quarter end at which it stands")
REGION = Column("region", INTEGER, "Where its risks are: a Solvency II region", least=1, most=18)
YES_NO = ("yes", "no")
