"""What `treatyline check` says of a book that passes."""

from itertools import groupby
from operator import itemgetter

from treatyline.book.database import Connection, records, run
from treatyline.book.quality.catalogue import TITLES
from treatyline.errors import place
from treatyline.reports.figures import counted

_SHOWN_OF_A_KIND = 20
_FILES = """select source_file, read_as, count(source_row) as skipped
    from raw.files left join raw.skipped_rows using (input_table, source_file)
    group by all order by source_file"""
_WARNINGS = """select *, exists (
        from raw.acceptances as a
        where a.name = checks.name and checks.subject = coalesce(a.subject, checks.subject)
    ) as accepted
    from raw.checks where verdict = 'warn'
    order by name, source_file, source_sheet, source_row, subject"""


def describe_check(connection: Connection) -> str:
    lines, empty = [], []
    rows: dict[str, int] = {}
    for (table,) in run(connection, "select distinct input_table from raw.files"):
        rows |= dict(run(connection, f"select source_file, count(*) from raw.{table} group by all"))
    for file, read_as, skipped in run(connection, _FILES):
        if not (skipped or file in rows):
            empty.append(file.removeprefix("extracts/"))
            continue
        others = f" and {skipped:,} set aside" if skipped else ""
        lines.append(f"{file}: {counted(rows.get(file, 0), 'row')}{others} ({read_as})")
    lines += [f"No rows: {', '.join(empty)}"] * bool(empty)

    warnings = records(connection, _WARNINGS)
    still_open = [warning for warning in warnings if not warning["accepted"]]
    for name, group in groupby(still_open, itemgetter("name")):
        alike = list(group)
        lines += ["", f"{TITLES[name]} ({name})"]
        for w in alike[:_SHOWN_OF_A_KIND]:
            where = place(w["source_file"], w["source_sheet"], w["source_row"])
            subject = None if w["subject"] == w["source_file"] else w["subject"]
            lines.append("  " + ": ".join(filter(None, (where, subject, w["detail"]))))
        if len(alike) > _SHOWN_OF_A_KIND:
            lines.append(f"  ... and {len(alike) - _SHOWN_OF_A_KIND:,} more, which a close lists.")

    [(quarter,)] = run(connection, "select quarter from raw.close")
    accepted = len(warnings) - len(still_open)
    tally = counted(len(still_open), "warning") + (
        f" and {accepted:,} accepted" if accepted else ""
    )
    return "\n".join([*lines, "", f"{quarter} passes its data checks, with {tally}."])
