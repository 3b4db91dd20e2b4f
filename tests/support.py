"""Running the product as a user does, and reading what it publishes."""

import csv
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

from tests.warm import warm

ROOT = Path(__file__).parent.parent
SMALL_BOOK = ROOT / "data" / "small_book"
COMMAND = shutil.which("treatyline", path=Path(sys.executable).parent)


def unavailable(reason):
    """Skip a test that needs something from outside the project. CI has it all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def reference(name):
    path = ROOT.parent / "shared" / "reference" / name
    if not path.exists():
        unavailable(f"the reference file {name} is not in ../shared/reference")
    return path


def treatyline(*arguments, prelude=None):
    """Run the command. `prelude` is Python that runs first, in the same process."""
    main = "from treatyline.orchestration.cli import main; main()"
    start = [sys.executable, "-P", "-c", f"{prelude}\n{main}"] if prelude else [COMMAND]
    return subprocess.run(
        [*start, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=600
    )


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def as_csv(rows):
    text = io.StringIO()
    header = dict.fromkeys(name for row in rows for name in row)
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def digests(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        p.relative_to(folder).as_posix(): hashlib.sha256(p.read_bytes()).hexdigest() for p in files
    }


def write_book(folder, settings='currency = "EUR"\n', **tables):
    (folder / "extracts").mkdir(parents=True)
    (folder / "book.toml").write_text(settings, encoding="utf-8")
    for name, text in tables.items():
        (folder / "extracts" / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def copy_small_book(folder):
    return Path(shutil.copytree(SMALL_BOOK, folder))


def append(book, table, *lines):
    with (book / "extracts" / f"{table}.csv").open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


@dataclass
class Close:
    book: Path
    folder: Path
    output: subprocess.CompletedProcess

    def rows(self, query):
        with duckdb.connect(self.folder / "close.duckdb", read_only=True) as connection:
            cursor = connection.execute(query)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def layers(self):
        """Return the reconciliation and the reserve of each layer, by its key."""
        rows = self.rows(
            """select r.*, c.* exclude (treaty_id, uw_year, layer, cedant, lob, paid, outstanding,
                reason)
            from marts.treaty_reserves as r
            join marts.treaty_reconciliation as c using (treaty_id, uw_year, layer)"""
        )
        return {(row["treaty_id"], row["uw_year"], row["layer"]): row for row in rows}

    def ask(self, command, *arguments):
        """Return what an audit command says of this close, as JSON."""
        place = self.book, self.folder.parent.name, "--revision", self.folder.name[1:]
        output = warm(command, *place, *arguments, "--json")
        assert output.returncode == 0, output.stderr
        return json.loads(output.stdout)

    def warnings(self):
        rows = self.rows("from marts.checks where verdict = 'warn'")
        return {(row["name"], row["subject"]): row["detail"] for row in rows}

    @property
    def report(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")


def close(book, quarter, *options, revision=1, prelude=None):
    """A prelude must come before the imports, so it needs a process of its own."""
    output = (treatyline if prelude else warm)("close", book, quarter, *options, prelude=prelude)
    assert output.returncode == 0, output.stderr
    return Close(book, book / "closes" / quarter / f"r{revision}", output)


def moved_without_lineage(before, after, *changed):
    """Return each mart's column that moved on a row where `impact` says that it cannot."""
    may_move, found = after.ask("impact", *changed), []
    for mart in after.rows("select table_name from duckdb_tables() where schema_name = 'marts'"):
        old, new = (close.rows(f"from marts.{mart['table_name']}") for close in (before, after))
        own = [one for one in may_move if one["table"] == mart["table_name"]]
        for row in new:
            free = {
                column
                for one in own
                if not one["rows"]
                or any(all(str(row[k]) == str(v) for k, v in key.items()) for key in one["rows"])
                for column in one["columns"]
            }
            fixed = [
                name
                for name, value in row.items()
                if name not in free and isinstance(value, float | Decimal)
            ]
            if fixed and not any(all(row[name] == other[name] for name in fixed) for other in old):
                found.append((mart["table_name"], fixed))
    return found


def differing_tables(one, other):
    """Name each table, in any schema, that is not the same to the last bit. Marts keep their order."""
    query = "select schema_name || '.' || table_name as name from duckdb_tables() order by 1"
    names = {row["name"] for close in (one, other) for row in close.rows(query)}
    with (
        duckdb.connect(one.folder / "close.duckdb", read_only=True) as first,
        duckdb.connect(other.folder / "close.duckdb", read_only=True) as second,
    ):

        def rows(connection, name):
            order = "" if name.startswith("marts.") else "order by all"
            found = connection.execute(f"select t::varchar from {name} as t {order}").fetchall()
            return connection.execute(f"describe {name}").fetchall(), found

        return [name for name in sorted(names) if rows(first, name) != rows(second, name)]


def rebuilt(closed, folder, change, *models):
    """Open a copy of a close, change it, and run these of its dbt models again."""
    connection = duckdb.connect(shutil.copy(closed.folder / "close.duckdb", folder))
    connection.execute(change)
    for model in models:
        query = 'select sql from audit.steps where "table" = ?'
        [(sql,)] = connection.execute(query, [model]).fetchall()
        connection.execute(f"create or replace table {model} as from ({sql}\n)")
    return connection
