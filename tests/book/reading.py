"""Read files as one table, as a book would."""

import tomllib
from dataclasses import dataclass

import openpyxl

from treatyline.book.database import connect, records, run
from treatyline.book.intake import check_table
from treatyline.book.quality.rules import create_typed_table, find_broken, schema_rules
from treatyline.book.reading.loader import create_raw_schema, load_table
from treatyline.book.reading.sheets import Request
from treatyline.book.schema import TABLES
from treatyline.book.sources import Source, source_for
from treatyline.errors import describe_faults

HEADER = "treaty_id;uw_year;layer;booking_date;currency;amount"
TREATY = "treaty_id;uw_year;layer;cedant;lob;type;currency;inception;expiry;retention;limit;share"


@dataclass
class Read:
    all_rows: list
    faults: str
    aside: list
    warnings: list
    read_as: str

    @property
    def rows(self):
        assert not self.faults
        return self.all_rows

    def column(self, name):
        return [row[name] for row in self.rows]


def read(folder, name, *contents, settings=""):
    """Each content is text, bytes, or the path of a file already in the folder."""
    files = []
    for number, content in enumerate(contents):
        if isinstance(content, str | bytes):
            path = folder / f"{number}.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        files.append(path.name if isinstance(content, str | bytes) else content.name)
    table, sources = TABLES[name], [Source(**{"files": "*"} | tomllib.loads(settings))]

    def own_rules_only(connection, table, _):
        return find_broken(connection, table, schema_rules(table))

    with connect() as raw:
        create_raw_schema(raw)
        load_table(
            raw, table, folder, [Request(f, table, source_for(f, sources), "EUR") for f in files]
        )
        create_typed_table(raw, table)
        return Read(
            records(raw, f"from typed_{name} order by row_id"),
            describe_faults(check_table(raw, table, own_rules_only).faults),
            run(raw, "select source_row, reason from raw.skipped_rows order by all"),
            run(raw, "select name, source_sheet, source_row, detail from raw.checks"),
            "; ".join(text for (text,) in run(raw, "select read_as from raw.files")),
        )


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
