"""Heed what a file says about itself: titles, names and notes that would change its amounts."""

import re
from collections.abc import Iterable

from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import trimmed
from treatyline.book.schema.columns import plain_name
from treatyline.book.schema.others import TRIANGLES

_MONEY = r"(?:eur|euros?|usd|gbp|chf)\b|[€$£]"
_SCALED = re.compile(
    r"\b(thousands?|millions?|milliers?|milliards?|billions?|tausend|mio|mln)\b"
    rf"|\b(k|m|t|mds?|bn) ?({_MONEY})|({_MONEY}) ?(k|m|bn)\b"
    r"|(?<![\d.,])(?<!\d[ '])000s?\b|(\bx|\ben|\bin|\bunit[eé]?s? ?:?) ?1[ ,.']?000\b",
    re.IGNORECASE,
)
_CURRENCY = re.compile(r"\b(EUR|USD|GBP|CHF|JPY|CAD|AUD|CNY|SEK|NOK|DKK|PLN)\b|[€£]")
_INCREMENTS = re.compile(r"increment|non_?cumul|decumul")


def heed(sheet: Sheet, row: int | None, texts: Iterable[str]) -> None:
    """Refuse the sheet if a text contradicts how it would be read."""
    request, source = sheet.request, sheet.request.source
    if not any(column.kind.is_amount for column in request.table.columns):
        return
    for text in map(trimmed, texts):
        words = " ".join(text.replace("_", " ").split())
        if source.units is None and _SCALED.search(words):
            remedy = request.advise("units", "1000", "1")
            sheet.fault("suggests that amounts are not in units", remedy, row, value=text)
        taken_as_cumulative = request.table is TRIANGLES and source.movements is None
        if taken_as_cumulative and _INCREMENTS.search(plain_name(text)):
            remedy = request.advise("movements", '["value"]', "[]")
            sheet.fault("suggests that the values are increments", remedy, row, value=text)
        named = {{"€": "EUR", "£": "GBP"}.get(m[0], m[0]) for m in _CURRENCY.finditer(words)}
        if named and sheet.sole_currency and sheet.sole_currency not in named:
            problem = f"names a currency, but the amounts would be read as {sheet.sole_currency}"
            sheet.fault(problem, "Convert them, or correct the currency", row, value=text)
