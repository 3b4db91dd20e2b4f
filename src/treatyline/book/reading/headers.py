"""Recognise a table's header row, and match its cells to columns."""

import re
from collections.abc import Sequence

from treatyline.book.reading.sheets import Request, Sheet
from treatyline.book.reading.values import read_date, read_number, read_period, trimmed
from treatyline.book.schema.columns import mapping_key, plain_name
from treatyline.book.schema.others import TRIANGLES
from treatyline.errors import nearest

# The header is looked for among this many rows.
HEADER_ROWS = 60
_AGE = re.compile(
    r"(?:dev|development|age|lag|dy|d|n|year|annee|an|period|periode)?_?(\d{1,4})(?:_0+)?_?([a-z]*)"
)
_AGE_UNITS = {
    "": "",
    **dict.fromkeys(("m", "mo", "mth", "mths", "month", "months", "mois"), "months"),
    **dict.fromkeys(("y", "year", "years", "an", "ans"), "years"),
}


def column_name(header: str, request: Request) -> str:
    if (key := mapping_key(header)) in request.source.columns:
        return request.source.columns[key]
    name = plain_name(header)
    # TreatyId and UWYear are treaty_id and uw_year.
    joined = {known.replace("_", ""): known for known in request.table.names}
    return joined.get(name.replace("_", ""), name)


def header_score(cells: Sequence[str], request: Request) -> int:
    """Count the table's columns that a row names, and for a wide triangle its ages."""
    names = {column_name(cell, request) for cell in cells}
    score = len(names.intersection(request.table.names))
    return score + len(age_headers(cells, request))


def age_headers(cells: Sequence[str], request: Request) -> dict[int, tuple[str, str]]:
    """Return the age and its unit, if stated, at each position of a wide triangle's header."""
    names = [column_name(cell, request) for cell in cells]
    if request.table is not TRIANGLES or "value" in names:
        return {}
    # French triangles run N, N+1, N+2.
    named = ("0" if at and plain_name(cell) == "n" else cell for at, cell in enumerate(cells))
    ages = {at: age for at, cell in enumerate(named) if (age := age_header(cell))}
    numbers = [int(age) for age, unit in ages.values() if unit != "dates"]
    # A row of data starts with its origin, and a header does not; its ages are in order.
    in_order = sorted(set(numbers)) in (numbers, numbers[::-1])
    return ages if len(ages) > 1 and in_order and (0 not in ages or "origin" in names) else {}


def age_header(cell: str) -> tuple[str, str] | None:
    number = read_number(trimmed(cell), amount=False)[0] or ""
    age = _AGE.fullmatch(plain_name(number.removesuffix(".0") or cell))
    if age and age[2] in _AGE_UNITS and not re.search(r"[.,]\d*[1-9]|-\d", number or cell):
        return age[1], _AGE_UNITS[age[2]]
    return (trimmed(cell), "dates") if any(read_date(cell)) or read_period(cell) else None


def match_columns(
    sheet: Sheet, row: int | None, header: Sequence[str], implied: Sequence[str] = ()
) -> dict[str, int]:
    """Return the position of each column that the header has. `implied` ones need none."""
    request, table = sheet.request, sheet.request.table
    names = [column_name(cell, request) for cell in header]
    absent = [name for name in table.names if name not in names]
    for name in table.names:
        if names.count(name) > 1:
            sheet.fault("appears twice", "Keep one", row, name)
    unused = []
    for typed, name in zip(header, names, strict=True):
        if not name or name in table.names:
            continue
        # Ignoring a misspelt `share`, or `Share (%)`, would silently reserve the layer at 100%.
        likely = [n for n in absent if n not in implied]
        if meant := nearest(name, likely) or next((n for n in likely if _within(n, name)), None):
            absent.remove(meant)
            mapped = request.or_mapped(
                trimmed(typed), meant, '; "" in place of the name ignores it'
            )
            remedy = f"Name it {meant} if it is that{mapped or ', or else remove it'}"
            sheet.fault(f"is not a column of {table.name}", remedy, row, trimmed(typed))
        else:
            unused.append(trimmed(typed))
    for column in table.columns:
        if column.name not in absent or column.name in (*implied, *request.source.defaults):
            continue
        # A header that the sender has renamed must not turn a mapped term into a blank.
        if column.required or (unused and column.name in request.source.columns.values()):
            remedy = "Add it" + request.or_mapped("its header", column.name)
            sheet.fault("is missing", remedy, row, column.name)
    if unused:
        sheet.findings.append(("ignored_columns", row, f"Not used: {', '.join(unused)}."))
    return {name: names.index(name) for name in table.names if name in names}


def _within(name: str, header: str) -> bool:
    return f"_{name}_" in f"_{header}_"
