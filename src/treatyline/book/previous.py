"""Copy into a close what its movements start from, so that it holds them whatever comes later."""

from pathlib import Path

from treatyline.book.database import Connection, attached, run

_KEY = "treaty_id varchar, uw_year integer, layer integer"
_LAYER = "treaty_id, uw_year, layer"
_THEN = "(select quarter_end from previous.raw.close)"


def _digests(close: str) -> str:
    """One number for each layer's terms, premiums and advices, as far as they were then known."""
    tables = {"treaties": "true", "clauses": "true"}
    tables |= {"premiums": f"booking_date <= {_THEN}", "claims": f"advice_date <= {_THEN}"}
    rows = " union all ".join(
        f"""select {_LAYER}, hash(own) as digest from (
            select * exclude (row_id, source_file, source_sheet, source_row)
            from {close}staging.stg_{table} where {known}) as own"""
        for table, known in tables.items()
    )
    return f"select {_LAYER}, sum(digest) as digest from ({rows}) group by all"


# Each table's columns, and its rows.
_TABLES = {
    "previous_quarter": (
        "quarter varchar, quarter_end date",
        "select quarter, quarter_end from previous.raw.close",
    ),
    "previous_reserves": (
        f"""{_KEY}, incurred double, ibnr double, plain_ibnr double, rate_move double,
        age_months double, is_restated boolean""",
        f"""select {_LAYER}, paid + outstanding, booked.ibner + coalesce(booked.ibnyr, 0),
            coalesce(plain.ibner, 0) + coalesce(plain.ibnyr, 0),
            coalesce(closing.rate / terms.rate, 1), age_months,
            earlier.digest is distinct from today.digest
        from previous.marts.treaty_reserves as booked
        left join previous.results.plain_reserves as plain using ({_LAYER})
        left join previous.intermediate.int_layers as terms using ({_LAYER})
        left join intermediate.int_closing_rates as closing on terms.currency = closing.currency
        left join ({_digests("previous.")}) as earlier using ({_LAYER})
        left join ({_digests("")}) as today using ({_LAYER})""",
    ),
    "previous_claims": (
        f"{_KEY}, claim_id varchar, currency varchar, incurred double, rate double",
        f"""select {_LAYER}, claim_id, currency, paid + outstanding, rate
        from previous.intermediate.int_advices where superseded_on is null""",
    ),
    "previous_risk": (
        "segment varchar, std_error double, one_year_error double",
        "select segment, std_error, one_year_error from previous.marts.reserve_risk",
    ),
}


def copy_previous(connection: Connection, database: Path | None) -> None:
    """Without a previous close, the tables are empty."""
    run(connection, "create schema if not exists results")
    for table, (columns, _) in _TABLES.items():
        run(connection, f"create or replace table results.{table} ({columns})")
    if database:
        with attached(connection, database, "previous"):
            for table, (_, query) in _TABLES.items():
                run(connection, f"insert into results.{table} from ({query}) order by all")
