"""`report.html`: one file that needs no network and runs no script."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from treatyline.audit.catalogue import TESTS
from treatyline.book.database import Connection, records
from treatyline.book.quality.catalogue import TITLES
from treatyline.book.settings import Settings
from treatyline.errors import place
from treatyline.reports import (
    calibration,
    capital,
    changes,
    charts,
    exposure,
    figures,
    lineage,
    optimisation,
    prices,
    reserving,
    triangles,
)
from treatyline.reports.headline import read_headline
from treatyline.reports.sums import sums

# Beyond these, the report keeps the largest and points to the workbook.
_MOST_LAYERS = 3000
_MOST_WARNINGS_OF_A_KIND = 200

_QUERIES = {
    "totals": """from marts.reserve_summary
        order by level, if(level = 'uw_year', 0, reserve) desc, name""",
    "layers": f"""from (
            select reserves.*, premium, priced_loss, replication_gap, mapping_status,
                expected_claims, reported_claims
            from marts.treaty_reserves as reserves
            join marts.treaty_reconciliation using (treaty_id, uw_year, layer)
            order by reserves.outstanding + ibnyr desc nulls first, treaty_id, uw_year, layer
            limit {_MOST_LAYERS})
        order by treaty_id, uw_year desc, layer""",
    "largest": """from marts.treaty_reserves
        join marts.layer_severity using (treaty_id, uw_year, layer)
        where ibnyr > 0 and late_claims > 0
        order by ibnyr desc, treaty_id, uw_year, layer limit 10""",
    "matches": """select match_status, booked.mapping_status, count(*) as layers,
            count(*) filter (replication = 'pass') as replicated,
            count(*) filter (replication = 'calibrated') as calibrated,
            sum(premium) as premium, sum(paid + outstanding) as incurred
        from marts.treaty_reconciliation as booked
        left join results.layer_models using (treaty_id, uw_year, layer)
        group by all order by layers desc, 1, 2""",
    "run_off": f"""select years_ahead, {sums("ibnyr")}
        from marts.ibnyr_run_off group by all order by years_ahead""",
    "patterns": "from marts.reporting_patterns order by lob, business, age_months",
    "payments": "from marts.payment_patterns order by lob, business, age_months",
    "warnings": """from marts.checks where verdict = 'warn'
        order by name, accepted_reason is not null, subject, source_file, source_sheet,
            source_row""",
    "validation": "from marts.validation_tests",
    "findings": "from marts.findings",
    "quality": "from marts.data_quality",
    "ledger": "from marts.checks where name = 'control_total' limit 100",
    "unconfirmed": """from marts.checks where name = 'replication' and verdict = 'not_testable'""",
    "verdicts": "select verdict, count(*) as checks from marts.checks group by all",
    "files": "from marts.input_files order by input_table, source_file",
    "set_aside": """select input_table, reason, count(*) as row_count
        from marts.set_aside_rows group by all order by input_table, reason""",
}


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("treatyline.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for figure in (figures.amount, figures.percent, figures.compact, figures.counted):
        environment.filters[figure.__name__] = figure
    return environment.get_template(name)


def write_report(
    connection: Connection,
    path: Path,
    revision: int,
    settings: Settings,
    provenance: dict[str, Any],
    restated: dict[str, Any] | None,
) -> None:
    queries = dict(_QUERIES)
    fields = calibration, prices, reserving, triangles, exposure, capital, optimisation
    for field in (*fields, changes, lineage):
        queries |= field.QUERIES
    rows = {name: records(connection, query) for name, query in queries.items()}
    warnings = _grouped(rows["warnings"], "name")
    page = template("report.html").render(
        rows,
        close=read_headline(connection),
        revision=revision,
        settings=settings,
        provenance=provenance,
        restated=restated,
        changes=changes,
        lineage=lineage,
        tests=TESTS,
        charts=charts,
        assumptions=lineage.assumptions(settings),
        calibration=calibration,
        prices=prices,
        exposure=exposure,
        capital=capital,
        optimisation=optimisation,
        reserving=reserving,
        place=place,
        ranges=_grouped(rows["ranges"], "level"),
        totals=_grouped(rows["totals"], "level"),
        layers=_grouped(rows["layers"], "treaty_id"),
        layers_shown=len(rows["layers"]),
        details=triangles.Details(connection, rows["triangles"], rows["covers"]),
        verdicts={row["verdict"]: row["checks"] for row in rows["verdicts"]},
        warnings={(name, TITLES[name]): warnings[name] for name in TITLES if name in warnings},
        most_warnings=_MOST_WARNINGS_OF_A_KIND,
    )
    path.write_text(page, encoding="utf-8")


def _grouped(rows: list[dict[str, Any]], *columns: str) -> dict[Any, list[dict[str, Any]]]:
    groups: dict[Any, list[dict[str, Any]]] = defaultdict(list)
    for row in rows:
        key = tuple(row[column] for column in columns)
        groups[key if len(key) > 1 else key[0]].append(row)
    return groups
