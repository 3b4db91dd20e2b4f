"""What one cell's text can mean.

A number or a date has two readings: with a decimal point or a decimal comma, day first or month
first. Either may be impossible. The column as a whole then decides between them.
"""

import re
import unicodedata
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from treatyline.book.schema.columns import plain_name

Readings = tuple[str | None, str | None]
NEITHER: Readings = (None, None)
# Marks a fraction that a workbook or Parquet file stored as a number, so it has one reading.
_STORED = "\ue000"
_PADDING = " \t\r\n\0\xa0\u202f\u2009\u3000\u200b\ufeff" + _STORED

_SIGNS = r"[A-Z]{0,2}[$€£¥]|[A-Z]{3}"
_NUMBER = re.compile(
    rf"(?P<before>[-+]?) ?(?P<lead>{_SIGNS})? ?(?P<open>\(?)(?P<minus>[-+]?) ?"
    rf"(?P<inner>{_SIGNS})? ?"
    r"(?P<digits>[\d.,][\d.,' ]*?)(?P<exponent>[eE][-+]?\d{1,2})? ?(?P<percent>%?)"
    rf"(?P<close>\)?) ?(?P<trail>{_SIGNS})?(?P<end>\)?)(?P<after>-?)",
    re.ASCII,
)
_SIMPLE = re.compile(r"(-?\d+)(?:([.,])(?:\d\d?|\d{4,}))?", re.ASCII)
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(?:\2\d{{3}})*"
        # Indian grouping: 12,34,567.
        rf"|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
        rf"(?:{point}(\d*))?"
    )
    for mark, point, group in ((".", r"\.", ","), (",", ",", r"\."))
}

_TIME = r"(?:[T ]\d{1,2}:\d\d[\d:.,]* ?(?:[AaPp][Mm])? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}", re.ASCII)
# With dashes a two-digit year could as well come first, so it is not taken.
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|(?<!-)\d\d){_TIME}", re.ASCII)
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?", re.ASCII)
_EXCEL_DAY_0 = date(1899, 12, 30)
_MONTHS = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)


def as_text(value: Any) -> str:
    """Write a typed cell of a workbook or a Parquet file as text that has only its one meaning."""
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, float | Decimal):
        return str(int(value)) if -1e18 < value < 1e18 and value % 1 == 0 else f"{_STORED}{value}"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def trimmed(text: str) -> str:
    text = text.strip(_PADDING)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def read_number(text: str, amount: bool) -> Readings:
    """Read with a decimal point and with a decimal comma. Only an amount may name a currency."""
    if simple := _SIMPLE.fullmatch(text):
        if not simple[2]:
            return text, text
        return (text, None) if simple[2] == "." else (None, text.replace(",", "."))
    parts = _NUMBER.fullmatch(_ascii(text))
    if not parts:
        return NEITHER
    signs = parts["before"] + parts["open"] + parts["minus"] + parts["after"]
    currencies = [sign for sign in parts.group("lead", "inner", "trail") if sign]
    if (
        len(signs) > 1
        or len(parts["open"]) != len(parts["close"] + parts["end"])
        or len(currencies) > amount
        or (parts["percent"] and amount)
    ):
        return NEITHER

    def reading(mark: str) -> str | None:
        digits = _DIGITS[mark].fullmatch(parts["digits"].strip())
        if not digits or not (digits[1] or digits[3]):
            return None
        whole = re.sub(r"\D", "", digits[1])
        number = Decimal(f"{whole or 0}.{digits[3] or 0}{parts['exponent'] or ''}")
        number = number.scaleb(-2 if parts["percent"] else 0)
        return plain_number(number if signs in ("", "+") else -number)

    point = reading(".")
    return point, point if text.startswith(_STORED) else reading(",")


def currency_sign(text: str) -> str | None:
    """Return the currency sign or code typed beside a number."""
    if _SIMPLE.fullmatch(text) or not (parts := _NUMBER.fullmatch(_ascii(text))):
        return None
    return parts["lead"] or parts["inner"] or parts["trail"]


def sign_fits(sign: str, currency: str) -> bool:
    if sign.isalpha():
        return sign == currency
    symbol, country = sign[-1], sign[:-1]
    dollars_and_pesos = currency.endswith("D") or currency in ("ARS", "BRL", "CLP", "COP", "MXN")
    others = {"€": ("EUR",), "£": ("GBP", "EGP", "GIP"), "¥": ("JPY", "CNY")}
    fits = dollars_and_pesos if symbol == "$" else currency in others[symbol]
    return fits and country in currency[:2]


def plain_number(number: Decimal) -> str:
    return f"{number.normalize() + 0:f}"


def read_rates(text: str) -> Readings:
    items = [read_number(item.strip(" "), amount=False) for item in text.rstrip("; ").split(";")]
    point, comma = ([reading[i] for reading in items] for i in (0, 1))
    return _joined(point), _joined(comma)


def read_date(text: str) -> Readings:
    """Read day first and month first. ISO, Excel and spelt-out dates read the same both ways."""
    text = _ascii(text)
    if (parts := _YEAR_FIRST.fullmatch(text)) and (parts[2] or len(parts[3] + parts[4]) == 4):
        day = _day(parts[1], parts[3], parts[4])
    elif parts := _YEAR_LAST.fullmatch(text):
        return _day(parts[4], parts[3], parts[1]), _day(parts[4], parts[1], parts[3])
    elif parts := _SERIAL.fullmatch(text):
        day = (_EXCEL_DAY_0 + timedelta(int(parts[1]))).isoformat()
    else:
        day = _spelt_date(plain_name(text))
    return day, day


def read_period(text: str) -> tuple[str, int, int] | None:
    """Return an origin's standard name, its start in months from year 0, and its length."""
    name = plain_name(text)
    if year := re.fullmatch(r"(?:ay|uy|uwy)?_?(\d{1,4})(?:_0{1,2})?", name, re.ASCII):
        return year[1], 12 * int(year[1]), 12
    if part := re.fullmatch(r"(?P<y>\d{4})_?[qt](?P<n>[1-4])", name) or re.fullmatch(
        r"[qt](?P<n>[1-4])_?(?P<y>\d{4})", name
    ):
        return f"{part['y']}Q{part['n']}", 12 * int(part["y"]) + 3 * int(part["n"]) - 3, 3
    if month := re.fullmatch(r"(\d{4})[-/](0[1-9]|1[0-2])", _ascii(text)):
        return f"{month[1]}-{month[2]}", 12 * int(month[1]) + int(month[2]) - 1, 1
    return None


def _ascii(text: str) -> str:
    """Fold full-width digits, odd spaces and typographic signs."""
    return unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip(_PADDING)


def _joined(items: list[str | None]) -> str | None:
    return None if None in items else ";".join(plain_number(Decimal(str(i))) for i in items)


def _spelt_date(words: str) -> str | None:
    day, month, year = r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<m>[a-z]{3,})", r"(?P<y>\d{4}|\d\d)"
    parts = re.fullmatch(f"{day}_?{month}_?{year}", words) or re.fullmatch(
        f"{month}_{day}_{year}", words
    )
    if not parts:
        return None
    months = [n for n, names in enumerate(_MONTHS, 1) if f" {parts['m']}" in f" {names}"]
    return _day(parts["y"], str(months[0]), parts["d"]) if len(months) == 1 else None


def _day(year: str, month: str, day: str) -> str | None:
    # Two-digit years run from 1969 to 2068, as in POSIX.
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return date(century + int(year), int(month), int(day)).isoformat()
    except ValueError:
        return None
