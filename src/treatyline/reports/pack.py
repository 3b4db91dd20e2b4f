"""The validation pack: a page, a workbook, and the verdicts that sign-off reads."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from treatyline.audit.catalogue import TESTS
from treatyline.audit.sign_off import VERDICTS, pack_folder
from treatyline.book import revisions
from treatyline.book.database import connect, insert_rows, records, run
from treatyline.book.stored import Published
from treatyline.reports.html import template
from treatyline.reports.sheets import Sheet, write_sheets
from treatyline.reports.text import aligned

Json = dict[str, Any]
PAGE = "pack.html"
_TYPES = {"blocks": "boolean", "statistic": "double", "scr_impact": "double"}
_TESTS = ["test", "subject", "verdict", "threshold", "evidence", "accepted_reason", *_TYPES]
_TYPES |= {"date": "date", "due": "date"}
_VERDICTS = ("pass", "warn", "fail", "not_testable")


def write_pack(close: Published, tests: list[Json]) -> Path:
    folder, digest = pack_folder(close), revisions.digest(close.folder / revisions.MANIFEST)
    folder.mkdir(parents=True, exist_ok=True)
    findings = records(close.connection, "from marts.findings") if len(tests) > 1 else []
    verdicts = json.dumps({"manifest_sha256": digest, "tests": tests}, indent=1, ensure_ascii=False)
    (folder / VERDICTS).write_text(verdicts, encoding="utf-8")
    page = template(PAGE).render(
        close=str(close), manifest_sha256=digest, tests=TESTS, validation=tests, findings=findings
    )
    (folder / PAGE).write_text(page, encoding="utf-8")
    _write_workbook(folder / "pack.xlsx", {"tests": tests, "findings": findings})
    return folder


def _write_workbook(path: Path, tables: dict[str, list[Json]]) -> None:
    sheets = []
    with connect() as connection:
        for name, rows in ((name, rows) for name, rows in tables.items() if rows):
            columns = _TESTS if name == "tests" else list(rows[0])
            types = ", ".join(f'"{column}" {_TYPES.get(column, "varchar")}' for column in columns)
            run(connection, f"create table {name} ({types})")
            insert_rows(connection, name, [[row[column] for column in columns] for row in rows])
            sheets.append(Sheet(name, f"from {name}", len(rows)))
        write_sheets(connection, path, sheets)


def describe_pack(tests: list[Json], folder: Path) -> str:
    counts = Counter((test["test"], test["verdict"]) for test in tests)
    rows = [[name, *(str(counts[name, v] or "") for v in _VERDICTS)] for name in TESTS]
    blocking = [f"  {t['test']}: {t['subject']}. {t['evidence']}" for t in tests if t["blocks"]]
    said = ["These stop sign-off:", *blocking] if blocking else ["Nothing stops sign-off."]
    return "\n".join([aligned([["", *_VERDICTS], *rows]), "", *said, f"Pack: {folder / PAGE}"])
