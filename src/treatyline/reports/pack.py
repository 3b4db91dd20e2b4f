"""The validation pack: a page, a workbook, and the verdicts that sign-off reads."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from treatyline.audit.catalogue import TESTS
from treatyline.audit.sign_off import VERDICTS, pack_folder
from treatyline.book import revisions
from treatyline.book.database import records
from treatyline.book.stored import Published
from treatyline.reports.html import template
from treatyline.reports.text import aligned
from treatyline.reports.workbook import open_workbook, write_sheet

Json = dict[str, Any]
PAGE = "pack.html"
_TEXTS = ("test", "subject", "verdict", "threshold", "evidence", "accepted_reason")
_COLUMNS = dict.fromkeys(_TEXTS, "VARCHAR") | {"blocks": "BOOLEAN"}
_COLUMNS |= dict.fromkeys(("statistic", "scr_impact"), "DOUBLE")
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
    with open_workbook(folder / "pack.xlsx") as book:
        write_sheet(book, "tests", [*_COLUMNS.items()], [[t[c] for c in _COLUMNS] for t in tests])
        if findings:
            columns = [
                (name, "DOUBLE" if name == "scr_impact" else "VARCHAR") for name in findings[0]
            ]
            write_sheet(book, "findings", columns, [[*row.values()] for row in findings])
    return folder


def describe_pack(tests: list[Json], folder: Path) -> str:
    counts = Counter((test["test"], test["verdict"]) for test in tests)
    rows = [[name, *(str(counts[name, v] or "") for v in _VERDICTS)] for name in TESTS]
    blocking = [f"  {t['test']}: {t['subject']}. {t['evidence']}" for t in tests if t["blocks"]]
    said = ["These stop sign-off:", *blocking] if blocking else ["Nothing stops sign-off."]
    return "\n".join([aligned([["", *_VERDICTS], *rows]), "", *said, f"Pack: {folder / PAGE}"])
