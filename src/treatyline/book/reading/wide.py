"""A triangle as actuaries keep it, origins down and ages across, turned into a row per cell."""

import re
from pathlib import PurePosixPath

import pyarrow as pa

from treatyline.book.reading import headers
from treatyline.book.reading.layout import ROW, Grid, Header, is_total
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.statements import heed
from treatyline.book.reading.values import read_number, read_period, trimmed
from treatyline.book.schema.columns import mapping_key, plain_name

_NOT_AN_AGE = re.compile(r"(?!infinity)\D{4,}")
_MEASURES = ("paid", "incurred", "count")
_MEASURE_WORDS = {
    "paid": r"paid|payments?|paiements?|payes?|reglements?",
    "incurred": r"incurred|reported|charges?|encourus?",
    "count": r"counts?|numbers?|nombres?|nb",
    # Not measures that a close can project, and far from paid: the table's rules refuse them.
    "outstanding": r"outstanding|reserves?|psap|provisions?",
    "premium": r"premiums?|primes?",
}


def read_wide(sheet: Sheet, header: Header) -> tuple[Grid, str | None] | None:
    """Return the cells, and the unit of development if the header states one."""
    request = sheet.request
    ages = headers.age_headers(header.cells, request)
    body = [(n, [*c, *[""] * len(header.cells)]) for n, c in sheet.rows if any(map(trimmed, c))]
    labels = ["" if i in ages else cell for i, cell in enumerate(header.cells)]
    names = [headers.column_name(label, request) for label in labels]
    if "origin" not in names:
        # The origins' column goes by many names, or none, but it is the one that holds periods.
        counts = {
            i: sum(len(p[0]) for _, cells in body if (p := read_period(cells[i])))
            for i in range(min(ages))
            if names[i] not in request.table.names
        }
        if counts:
            labels[max(counts, key=counts.__getitem__)] = "origin"
    implied = ("segment", "measure", "development", "value")
    positions = headers.match_columns(sheet, header.row, labels, implied)
    for i, label in enumerate(labels):
        # A garbled age would otherwise take its whole column out of the triangle.
        unknown = i not in ages and i not in positions.values()
        doubtful = min(ages) < i < max(ages) or not _NOT_AN_AGE.fullmatch(plain_name(label))
        is_ignored = request.source.columns.get(mapping_key(label)) == ""
        has_numbers = any(any(read_number(trimmed(cells[i]), True)) for _, cells in body)
        if unknown and (doubtful or "#" in label) and has_numbers and not is_ignored:
            remedy = "Give the column its age, or remove it"
            sheet.fault("is not an age", remedy, header.row, f"number {i + 1}", trimmed(label))
    if sheet.faults:
        return None

    named = _names(sheet, header, header.cells[positions["origin"]])
    fixed = {name: text for name, text in named.items() if name not in request.source.defaults}
    if fixed.get("measure") == "" and "measure" not in positions:
        sheet.notes.append("paid assumed")
    last = max((n for n, cells in body if read_period(cells[positions["origin"]])), default=0)
    records = []
    for number, cells in body:
        origin = trimmed(cells[positions["origin"]])
        filled = {i: cells[i] for i in ages if trimmed(cells[i])}
        if any(any(read_number(trimmed(c), True)) for c in cells[len(header.cells) :]):
            sheet.fault(
                "has a number beyond the last column of the header",
                "Give every column an age",
                number,
            )
        elif is_total(origin) or (not origin and any(map(is_total, cells))):
            sheet.aside.append((number, "a total row"))
        elif number > last > 0 and re.fullmatch(r"\D+", origin):
            heed(sheet, number, cells)
            sheet.aside.append((number, "below the last origin"))
        elif not any(re.search(r"\d", cell) for cell in filled.values()) and not (
            filled and read_period(origin)
        ):
            heed(sheet, number, cells)
            sheet.aside.append((number, "has no value"))
        else:
            record = fixed | {name: cells[i] for name, i in positions.items()} | {ROW: number}
            records += [record | {"development": ages[i][0], "value": v} for i, v in filled.items()]

    columns = dict.fromkeys([*fixed, *positions, "development", "value"], pa.string())
    table = pa.Table.from_pylist(records, pa.schema(columns | {ROW: pa.int64()}))
    sheet.notes.append("wide")
    units = {unit for _, unit in ages.values()} - {""}
    return Grid(table, {}), "dates" if "dates" in units else next(iter(units), None)


def _names(sheet: Sheet, header: Header, corner: str) -> dict[str, str]:
    """Name the segment and the measure after the corner cell, sheet, title or file."""
    file, tab = PurePosixPath(sheet.request.file).stem, sheet.name or ""
    measure = ""
    for text in (corner, tab, " ".join(header.titles), file):
        words = plain_name(text).split("_")
        found = [
            m for m, said in _MEASURE_WORDS.items() if any(re.fullmatch(said, w) for w in words)
        ]
        # "Paid claims for reserves" is paid; "number reported" is a count.
        found = ["count"] if "count" in found else [m for m in found if m in _MEASURES] or found
        if len(found) == 1:
            measure = found[0]
            break
    generic = "|".join([r"((sheet|feuil|feuille|tabelle|hoja)_?\d*)?", *_MEASURE_WORDS.values()])
    return {"segment": file if re.fullmatch(generic, plain_name(tab)) else tab, "measure": measure}
