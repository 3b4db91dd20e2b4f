"""Turn movements into cumulative amounts, once all of a table's files are loaded."""

from treatyline.book.database import Connection, run
from treatyline.book.schema.columns import MONEY, Table
from treatyline.book.schema.treaties import CLAIMS
from treatyline.errors import Fault

_CLAIM = "claim_id, treaty_id, try_cast(uw_year as integer), try_cast(layer as integer)"
_TRIANGLE = "segment, coalesce(measure, 'paid')"
_AGE = "try_cast(development as integer)"


def accumulate(connection: Connection, table: Table, files: dict[str, list[str]]) -> list[Fault]:
    """`files` lists, for each running column, the files that give it as movements.

    A movement adds to the last cumulative amount before it, which may come from another file.
    """
    series, order = (
        (_CLAIM, "advice_date") if table is CLAIMS else (f"{_TRIANGLE}, origin_month", _AGE)
    )
    history = f"partition by {series} order by {order}, row_id"
    moving = sorted({file for listed in files.values() for file in listed})
    if not moving:
        return []
    faults = (_mixed_currencies if table is CLAIMS else _gaps)(connection, history, moving)
    if table is CLAIMS:
        _warn_of_repeats(connection, moving)
    for column, listed in files.items():
        run(
            connection,
            f"""update raw.{table.name} as target set "{column}" = cast(total as varchar)
            from (
                select row_id, moves, readable,
                    sum(amount) over (partition by {series}, run order by {order}, row_id) as total
                from (
                    select *, list_contains(?, source_file) as moves,
                        "{column}" is null or regexp_full_match("{column}", ?) as readable,
                        try_cast("{column}" as decimal(38, 12)) as amount,
                        count(amount) filter (where not moves) over ({history}) as run
                    from raw.{table.name})
            ) as summed
            where target.row_id = summed.row_id and moves and readable
                and (target."{column}" is not null or ?)""",
            # A blank movement in an optional column leaves the amount where it stood.
            [listed, MONEY.pattern, column == "fgu"],
        )
    if table is CLAIMS:
        _keep_last_of_each_day(connection, files, moving)
    return faults


def _warn_of_repeats(connection: Connection, moving: list[str]) -> None:
    run(
        connection,
        f"""insert into raw.checks
        select 'repeated_movement', 'Claim ' || claim_id, 'warn',
            'Another row has the same movement on ' || advice_date || '. Both count.',
            source_file, source_sheet, source_row
        from raw.claims
        where list_contains(?, source_file)
        qualify row_number() over (
            partition by {_CLAIM}, advice_date, paid, outstanding, fgu order by row_id) > 1""",
        [moving],
    )


def _keep_last_of_each_day(
    connection: Connection, files: dict[str, list[str]], moving: list[str]
) -> None:
    """Merge only rows of one sheet whose order cannot matter. The table's key refuses the rest."""
    balances = ", ".join(
        f"if(list_contains(${n}, source_file), null, {name})"
        for n, name in enumerate(CLAIMS.running, start=3)
    )
    bound = [moving, MONEY.pattern, *(files.get(name, [""]) for name in CLAIMS.running)]
    readable = " and ".join(
        f"""coalesce(regexp_full_match({name}, $2), {name == "fgu"})""" for name in CLAIMS.running
    )
    merged = f"""select *, arg_max(source_row, row_id) over (
            partition by {_CLAIM}, advice_date, source_file, source_sheet, {balances}) as added_to
        from raw.claims where list_contains($1, source_file)
        qualify source_row <> added_to and {readable}"""
    run(
        connection,
        f"""insert into raw.skipped_rows
        select 'claims', source_file, source_sheet, source_row,
            'added into the last movement of its day', added_to
        from ({merged})""",
        bound,
    )
    run(
        connection, f"delete from raw.claims where row_id in (select row_id from ({merged}))", bound
    )


def _mixed_currencies(connection: Connection, history: str, moving: list[str]) -> list[Fault]:
    query = f"""select source_file, source_sheet, source_row, currency from raw.claims
        qualify list_contains(?, source_file) and currency <> lag(currency) over ({history})"""
    problem = "is not the currency of the amounts that this movement adds to"
    return [
        Fault(file, problem, "Give one claim in one currency", row, "currency", value, sheet)
        for file, sheet, row, value in run(connection, query, [moving])
    ]


def _gaps(connection: Connection, history: str, moving: list[str]) -> list[Fault]:
    query = f"""select source_file, source_sheet, source_row, value
        from (
            select *, dense_rank() over (partition by {_TRIANGLE} order by {_AGE}) as step
            from raw.triangles)
        qualify list_contains(?, source_file) and step - lag(step, 1, 0) over ({history}) > 1"""
    problem = "is an increment after an empty cell, so its cumulative is unknown"
    return [
        Fault(file, problem, "Write 0 where nothing moved", row, "value", value, sheet)
        for file, sheet, row, value in run(connection, query, [moving])
    ]
