"""Load one table's files into the raw schema, each row with its file, sheet, row and hash."""

from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from treatyline.book import limits
from treatyline.book.database import Connection, insert_rows, run
from treatyline.book.extracts import sha256
from treatyline.book.reading import triangles
from treatyline.book.reading.files import open_sheets
from treatyline.book.reading.formats import read_columns
from treatyline.book.reading.frames import Frame, read_frame_cells
from treatyline.book.reading.headers import age_headers
from treatyline.book.reading.layout import ROW, Grid, Header, find_header, read_long
from treatyline.book.reading.mixed import check_mixed_column
from treatyline.book.reading.movements import accumulate
from treatyline.book.reading.sheets import Request, Sheet
from treatyline.book.reading.totals import check_totals
from treatyline.book.reading.wide import read_wide
from treatyline.book.schema.columns import Table, plain_name
from treatyline.book.schema.others import TRIANGLES
from treatyline.book.sources import FRACTIONS
from treatyline.errors import Fault, FaultyInput

_PLACE = "source_file varchar, source_sheet varchar, source_row bigint"
_RECORDS = {
    "close": "quarter varchar, quarter_end date, currency varchar",
    "acceptances": "name varchar, subject varchar, reason varchar",
    "data_checks": """position integer, name varchar, title varchar, level varchar,
        untested_because varchar""",
    "files": "input_table varchar, source_file varchar, source_sha256 varchar, read_as varchar",
    # A movement that is merged still counts: `added_to` is the row of its sheet that holds it.
    "skipped_rows": f"input_table varchar, {_PLACE}, reason varchar, added_to bigint",
    "checks": f"name varchar, subject varchar, verdict varchar, detail varchar, {_PLACE}",
    "unreadable": """input_table varchar, file varchar, problem varchar, remedy varchar,
        "row" bigint, "column" varchar, value varchar, sheet varchar""",
}


def create_raw_schema(connection: Connection) -> None:
    """Create the tables in which loading records what it finds."""
    run(connection, "create schema raw")
    for name, columns in _RECORDS.items():
        run(connection, f"create table raw.{name} ({columns})")


def load_table(
    connection: Connection, table: Table, folder: Path, requests: Sequence[Request]
) -> None:
    """Create `raw.<table>` from its files, which may be none. Faults are recorded, not raised."""
    _create(connection, table)
    faults: list[Fault] = []
    seen: dict[str, str] = {}
    for request in requests:
        digest = sha256(folder / request.file)
        if seen.setdefault(digest, request.file) != request.file and table is not TRIANGLES:
            problem = f"was sent twice: it is the same as {seen[digest]}"
            faults.append(Fault(request.file, problem, "Remove one of them"))
            continue
        try:
            faults += _load_file(connection, folder / request.file, request, digest)
        except FaultyInput as refusal:
            faults += refusal.faults
    _finish(connection, table, requests, faults)


def load_frame(connection: Connection, frame: Frame, request: Request) -> None:
    """As `load_table`, from a DataFrame."""
    _create(connection, request.table)
    sheet = Sheet(request, iter(()))
    if laid_out := read_frame_cells(frame, sheet):
        _append(connection, _standard_rows(sheet, *laid_out), sheet, digest="")
    _record(connection, sheet)
    _finish(connection, request.table, [request], sheet.faults)


def _create(connection: Connection, table: Table) -> None:
    columns = [f'"{name}" varchar' for name in table.names] + [
        f"{n} integer" for n in table.derived
    ]
    run(
        connection,
        f"""create table raw.{table.name} (
            row_id bigint, {", ".join(columns)}, {_PLACE}, source_sha256 varchar)""",
    )


def _finish(
    connection: Connection, table: Table, requests: Sequence[Request], faults: list[Fault]
) -> None:
    moving = {
        name: files
        for name in table.running
        if (files := [r.file for r in requests if name in (r.source.movements or ())])
    }
    faults += accumulate(connection, table, moving)
    insert_rows(connection, "raw.unreadable", [(table.name, *astuple(fault)) for fault in faults])
    pa.default_memory_pool().release_unused()


def reading_faults(connection: Connection, table: str) -> list[Fault]:
    query = "select * exclude (input_table) from raw.unreadable where input_table = ?"
    return [Fault(*row) for row in run(connection, query, [table])]


def _load_file(connection: Connection, path: Path, request: Request, digest: str) -> list[Fault]:
    table, file = request.table, request.file
    faults = _misapplied_settings(request)
    wanted = {plain_name(name): name for name in request.source.sheets or ()}
    notes: list[str] = []
    found, names = False, []
    for sheet in open_sheets(path, request):
        chosen = plain_name(sheet.name or "") in wanted
        names.append(plain_name(sheet.name or ""))
        if wanted and sheet.name and not chosen:
            continue
        header = find_header(sheet)
        if header and sheet.hidden and not chosen:
            detail = "It is hidden, so it was not read. Name it in sheets to read it."
            sheet = Sheet(request, iter(()), sheet.name, findings=[("ignored_sheet", None, detail)])
        elif header:
            found = True
            if rows := _read_sheet(sheet, header):
                _append(connection, rows, sheet, digest)
            notes += [note for note in sheet.notes if note not in notes]
        elif sheet.name and sheet.is_filled:
            detail = f"It names no columns of {table.name}, so it was not read."
            sheet.findings.append(("ignored_sheet", None, detail))
        faults += sheet.faults
        _record(connection, sheet)

    faults += [
        Fault(file, f"has no sheet {name!r}", "Correct sheets in book.toml")
        for key, name in wanted.items()
        if key not in names and any(names)
    ]
    if not found and not faults:
        required = ", ".join(column.name for column in table.columns if column.required)
        mapped = request.or_mapped("its header", "our column")
        remedy = f"Give it a header row with {required}{mapped}"
        faults.append(Fault(file, f"has no header that names the columns of {table.name}", remedy))
    insert_rows(connection, "raw.files", [(table.name, file, digest, ", ".join(notes))])
    return faults


def _read_sheet(sheet: Sheet, header: Header) -> pa.Table | None:
    """Return the sheet's rows as standard text, or None if its header is at fault."""
    unit = None
    if age_headers(header.cells, sheet.request):
        grid, unit = read_wide(sheet, header) or (None, None)
    else:
        grid = read_long(sheet, header)
    return grid and _standard_rows(sheet, grid, unit)


def _standard_rows(sheet: Sheet, grid: Grid, unit: str | None) -> pa.Table:
    table, source = sheet.request.table, sheet.request.source
    cells, columns = grid.cells, list(table.columns)
    if table is TRIANGLES:
        cells, columns, unit = triangles.columns_for(sheet, cells, unit)
    readers = read_columns(sheet, cells, columns)
    rows = pa.table(
        {name: reader.rewritten() for name, reader in readers.items()} | {ROW: cells[ROW]}
    )
    _require_percent_units(sheet, grid)
    check_mixed_column(sheet, readers, rows)
    check_totals(sheet, grid, readers, rows)
    for setting in ("units", "negate", "movements"):
        if getattr(source, setting):
            sheet.notes.append(f"{setting} {getattr(source, setting)}".replace("'", ""))
    if table is not TRIANGLES:
        return rows
    if source.units and pc.any(pc.equal(rows["measure"], "count")).as_py():
        sheet.fault("has counts, to which units cannot apply", "Put them in a file of their own")
    return triangles.in_months(sheet, rows, unit)


def _require_percent_units(sheet: Sheet, grid: Grid) -> None:
    """Under the header `Share %`, 0.75 may be three quarters or less than a hundredth."""
    units = sheet.request.source.units
    for name in sorted(FRACTIONS.intersection(grid.in_percent)):
        if isinstance(units, dict) and name in units:
            continue
        if any(cell.strip() and "%" not in cell for cell in grid.cells[name].unique().to_pylist()):
            remedy = sheet.request.advise("units", f"{{ {name} = 0.01 }}", f"{{ {name} = 1 }}")
            sheet.fault("has a percent sign in its header but not its cells", remedy, column=name)


def _misapplied_settings(request: Request) -> list[Fault]:
    """A setting that changes amounts must not be dropped because its column is misnamed."""
    source, table = request.source, request.table
    named = [*source.negate, *(source.units if isinstance(source.units, dict) else ())]
    wrong = [name for name in named if name not in table.names]
    wrong += [name for name in source.movements or () if name not in table.running]
    remedy = "Correct its [[sources]] entry in book.toml, or narrow that entry's files"
    return [
        Fault(request.file, f"has no {name} that its source could apply to", remedy)
        for name in wrong
    ]


def _append(connection: Connection, rows: pa.Table, sheet: Sheet, digest: str) -> None:
    table, file = sheet.request.table.name, sheet.request.file
    # Hand back the text as typed before DuckDB takes its own copy of the rows.
    pa.default_memory_pool().release_unused()
    [(loaded,)] = run(connection, f"select count(*) from raw.{table}")
    limits.require_within(loaded + len(rows), limits.ROWS_PER_TABLE, "rows in its table", file)
    connection.register(
        "sheet", rows.append_column("row_id", pa.arange(loaded + 1, loaded + len(rows) + 1))
    )
    run(
        connection,
        f"""insert into raw.{table} by name
        select *, ? as source_file, ? as source_sheet, ? as source_sha256 from sheet""",
        [file, sheet.name, digest],
    )
    connection.unregister("sheet")


def _record(connection: Connection, sheet: Sheet) -> None:
    table, file, name = sheet.request.table.name, sheet.request.file, sheet.name
    aside = [(table, file, name, row, reason, None) for row, reason in sheet.aside]
    insert_rows(connection, "raw.skipped_rows", aside)
    findings = [
        (check, file, "warn", detail, file, name, row) for check, row, detail in sheet.findings
    ]
    insert_rows(connection, "raw.checks", findings)
