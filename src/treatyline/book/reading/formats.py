"""Decide each column's format from all its values, and refuse what stays in doubt."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from treatyline.book import limits
from treatyline.book.reading import arrays, values
from treatyline.book.reading.columns import DATE_ORDER, ColumnReader
from treatyline.book.reading.layout import ROW
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import trimmed
from treatyline.book.schema.columns import MONEY, Column


def read_columns(sheet: Sheet, cells: pa.Table, columns: list[Column]) -> dict[str, ColumnReader]:
    """Settle the format of each column, and put on the sheet what cannot be settled."""
    blank = pa.chunked_array([pa.repeat("", cells.num_rows)])
    readers = {
        column.name: ColumnReader(
            sheet, column, cells[column.name] if column.name in cells.column_names else blank
        )
        for column in columns
    }
    for reader in readers.values():
        if reader.read:
            _settle(sheet, reader, list(readers.values()), cells[ROW])
    for reader in readers.values():
        if sheet.name and reader.choice is DATE_ORDER and any(reader.votes):
            _check_half_converted(sheet, reader)
        if reader.has_signs:
            _check_signs(sheet, reader, readers.get("currency"), cells[ROW])
    return readers


def _settle(
    sheet: Sheet, reader: ColumnReader, others: list[ColumnReader], rows: pa.ChunkedArray
) -> None:
    choice, name = reader.choice, reader.column.name
    setting = getattr(sheet.request.source, choice.setting)
    if setting:
        reader.way = choice.options.index(setting)
    elif any(reader.votes):
        reader.way = int(reader.votes[1] > reader.votes[0])
    elif reader.ambiguous and (way := _way_of_sheet(sheet, reader, others)) is not None:
        reader.way = way
    elif reader.ambiguous:
        assert reader.read
        readings = " or ".join(map(str, reader.read(reader.ambiguous)))
        remedy = sheet.request.advise(choice.setting, *(f'"{o}"' for o in choice.options))
        row = rows[pc.index(reader.cells, reader.ambiguous).as_py()].as_py()
        problem = f"is ambiguous: it may be {readings}, and no other value settles it"
        sheet.fault(problem, remedy, row, name, trimmed(reader.ambiguous))

    note = choice.names[reader.way]
    if (reader.votes[reader.way] or reader.ambiguous) and note not in sheet.notes:
        sheet.notes.append(note)
    if reader.votes[1 - reader.way]:
        basis = f"{choice.setting} says" if setting else "the rest of its column has"
        problem = f"has {choice.names[1 - reader.way]}, but {basis} {note}"
        _blame(sheet, reader, reader.misfits(), rows, problem, "Write the whole column one way")


def _way_of_sheet(sheet: Sheet, reader: ColumnReader, others: list[ColumnReader]) -> int | None:
    """Let the sheet's other columns settle a column that its own values do not."""
    ways = {way for o in others if o.choice is reader.choice for way in (0, 1) if o.votes[way]}
    if reader.choice is DATE_ORDER:
        return ways.pop() if len(ways) == 1 else None
    assert reader.ambiguous
    as_decimal = int("," in reader.ambiguous)
    # A plain CSV file has decimal points. Money with three decimals is odd even there.
    plain = sheet.separator == "," and not as_decimal and reader.column.kind is not MONEY
    if not ways and plain:
        return 0
    # A rate pasted in as 1.155 among decimal commas is not 1155.
    if len(ways) == 1 and (reader.column.kind.is_amount or ways == {as_decimal}):
        return ways.pop()
    return None


def _check_half_converted(sheet: Sheet, reader: ColumnReader) -> None:
    """Excel in the wrong locale makes dates of the cells that it can swap, and text of the rest."""
    typed = reader.cells.unique().to_pylist()
    days = [(text[5:7], text[8:]) for text in typed if re.fullmatch(r"\d{4}-\d\d-\d\d", text)]
    if all(day <= "12" for _, day in days) and any(month != day for month, day in days):
        problem = "mixes dates with text, as when Excel has swapped day and month where it could"
        sheet.fault(problem, "Import the column again as text", column=reader.column.name)


def _check_signs(
    sheet: Sheet, reader: ColumnReader, currency: ColumnReader | None, rows: pa.ChunkedArray
) -> None:
    """A currency sign is dropped only where it agrees with the currency of its row."""
    signs = arrays.mapped(reader.cells, values.currency_sign)
    currencies = currency.rewritten() if currency else sheet.request.currency
    if currencies is None:
        return

    def clash(pair: str | None) -> bool:
        return bool(pair) and not values.sign_fits(*str(pair).split(" ", 1))

    wrong = arrays.mapped(pc.binary_join_element_wise(signs, currencies, " "), clash, pa.bool_())
    whose = "its row's currency" if currency else "the reporting currency"
    problem = f"has a currency sign that is not {whose}"
    _blame(
        sheet, reader, pc.fill_null(wrong, False), rows, problem, "Correct the one that is wrong"
    )


def _blame(
    sheet: Sheet,
    reader: ColumnReader,
    marked: pa.ChunkedArray,
    rows: pa.ChunkedArray,
    problem: str,
    remedy: str,
) -> None:
    found = (column.filter(marked)[: limits.FAULTS].to_pylist() for column in (rows, reader.cells))
    for row, typed in zip(*found, strict=True):
        sheet.fault(problem, remedy, row, reader.column.name, trimmed(typed))
