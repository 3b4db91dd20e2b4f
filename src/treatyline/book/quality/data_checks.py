"""Run the data checks on tables that have passed their rules, and record what they find."""

from contextlib import nullcontext
from pathlib import Path

from treatyline.book.database import Connection, attached, insert_rows, run
from treatyline.book.extracts import SETTINGS_FILE
from treatyline.book.quality.catalogue import DATA_CHECKS, PREVIOUS
from treatyline.book.schema import TABLES
from treatyline.book.settings import Checks
from treatyline.errors import Fault

_QUERIES = Path(__file__).with_name("checks")
_COMPARED = (
    *("treaties", "premiums", "claims", "triangles", "overrides", "findings"),
    *("booked_reserves", "ceded_reserves", "counterparties", "supplied_amounts"),
)


def run_data_checks(connection: Connection, settings: Checks, previous: Path | None) -> list[Fault]:
    """Add each finding to `raw.checks`, and return those that block the close.

    Args:
        previous: A private copy of the previous close's database, if there is one.
    """
    present = {name for name in TABLES if run(connection, f"from typed_{name} limit 1")}
    run(connection, "create temp table filled_tables (input_table varchar)")
    insert_rows(connection, "filled_tables", [(name,) for name in present])
    present |= {PREVIOUS} if previous else set()
    with attached(connection, previous, "previous") if previous else nullcontext():
        _prepare(connection, settings, previous)
        _run_each(connection, settings, present)
    run(
        connection,
        """update raw.checks as found set verdict = 'fail'
        where verdict = 'warn'
            and name in (select name from raw.data_checks where level = 'block')
            and not (list_contains(?, name) and exists (
                from raw.acceptances as a
                where a.name = found.name and a.subject = found.subject))""",
        [[name for name, check in DATA_CHECKS.items() if check.is_waivable]],
    )
    failed = """select name, subject, detail, source_file, source_sheet, source_row, quarter
        from raw.checks, raw.close where verdict = 'fail' order by all"""
    return [_fault(*row) for row in run(connection, failed)]


def _run_each(connection: Connection, settings: Checks, present: set[str]) -> None:
    for position, (name, check) in enumerate(DATA_CHECKS.items()):
        missing = [need for need in check.needs if need not in present]
        query = _QUERIES / f"{name}.sql"
        # A check without a query is made while the files are read.
        if query.exists() and not missing:
            run(
                connection,
                f"""insert into raw.checks by name
                select ? as name, * from (\n{query.read_text(encoding="utf-8")}\n)""",
                [name],
            )
        level = "block" if settings.blocks(name) else "warn"
        untested = f"no {missing[0]}" if missing else None
        insert_rows(connection, "raw.data_checks", [(position, name, check.title, level, untested)])


def _prepare(connection: Connection, settings: Checks, previous: Path | None) -> None:
    run(
        connection,
        "create temp table tolerances as select ? as control_tolerance, ? as terms_tolerance",
        [settings.control_tolerance, settings.terms_tolerance],
    )
    before = {name: f"previous.staging.stg_{name}" for name in _COMPARED}
    before |= {"close": "previous.raw.close", "files": "previous.raw.files"}
    for name, table in before.items():
        empty = f"{f'typed_{name}' if name in _COMPARED else f'raw.{name}'} limit 0"
        run(connection, f"create temp view earlier_{name} as from {table if previous else empty}")
    run(connection, (_QUERIES / "_shared.sql").read_text(encoding="utf-8"))


def _fault(
    name: str,
    subject: str,
    detail: str,
    file: str | None,
    sheet: str | None,
    row: int | None,
    quarter: str,
) -> Fault:
    lower = f'To go on with a warning, add "{name}" to warn under [checks] in {SETTINGS_FILE}'
    if DATA_CHECKS[name].is_waivable:
        lower = (
            f"If there is rightly none, add an [[accepted]] entry to {SETTINGS_FILE} with "
            f'check = "{name}", subject = "{subject}", quarter = "{quarter}" and a reason'
        )
    problem = detail.rstrip(".") if subject == file else f"{subject}. {detail.rstrip('.')}"
    return Fault(
        file or "extracts", problem, f"{DATA_CHECKS[name].remedy}. {lower}", row, sheet=sheet
    )
