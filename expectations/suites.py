"""Express a table's rules as a Great Expectations suite, and run it on the typed rows."""

from collections.abc import Sequence
from functools import cache

import great_expectations as gx
import great_expectations.expectations as gxe
import pyarrow as pa
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation import Expectation

from treatyline.book import limits
from treatyline.book.database import Connection, records
from treatyline.book.quality.rules import Filled, OneOf, Rule, Within
from treatyline.book.schema.columns import Table

# Great Expectations works on pandas, so a large table goes through in batches.
_BATCH_ROWS = 500_000
# An expectation costs 15 ms whatever its rows, so the rules that no single cell shows share one.
_OTHERS = "broken_rules"
_CellRule = Filled | OneOf | Within


def validate(connection: Connection, table: Table, rules: Sequence[Rule]) -> dict[Rule, list[int]]:
    """Return the ids of the rows that break each rule."""
    [filled] = records(connection, f"select count(columns(*)) from typed_{table.name}")
    expectations: list[Expectation] = [gxe.ExpectColumnValuesToBeNull(column=_OTHERS)]
    expectations += [
        _expectation(rule, number)
        for number, rule in enumerate(rules)
        # A blank is in every range and set.
        if isinstance(rule, Filled) or (isinstance(rule, _CellRule) and filled[rule.column])
    ]
    batches = _batches()
    suite = gx.ExpectationSuite(name=table.name, expectations=expectations)

    broken: dict[Rule, list[int]] = {rule: [] for rule in rules}
    with connection.sql(_query(table, rules)).to_arrow_reader(_BATCH_ROWS) as reader:
        for rows in reader:
            frame = pa.Table.from_batches([rows]).to_pandas(date_as_object=False)
            batch = batches.get_batch({"dataframe": frame})
            # Asking for the rows at fault costs time even where there are none.
            if batch.validate(suite, result_format="BOOLEAN_ONLY").success:
                continue
            result = batch.validate(suite, result_format="COMPLETE")
            for outcome in result.results:
                positions = outcome.result.get("unexpected_index_list", [])
                # An expectation that could not run comes back as a failure with no rows.
                if not outcome.expectation_config or not (outcome.success or positions):
                    raise RuntimeError(f"An expectation could not run: {outcome}")
                own, faulty = outcome.expectation_config.meta.get("rule"), frame.loc[positions]
                for row_id, others in zip(faulty["row_id"], faulty[_OTHERS], strict=True):
                    for number in map(int, others.split()) if own is None else [own]:
                        broken[rules[number]].append(row_id)
            if sum(map(len, broken.values())) > limits.FAULTS:
                break
    return broken


@cache
def _batches() -> BatchDefinition:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("raw").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")


def _expectation(rule: _CellRule, number: int) -> Expectation:
    column, meta = rule.column, {"rule": number}
    match rule:
        case Filled():
            return gxe.ExpectColumnValuesToNotBeNull(column=column, meta=meta)
        case OneOf():
            return gxe.ExpectColumnValuesToBeInSet(
                column=column, value_set=list(rule.codes), meta=meta
            )
        case Within():
            return gxe.ExpectColumnValuesToBeBetween(
                column=column,
                min_value=rule.low,
                strict_min=rule.strict,
                max_value=rule.high,
                meta=meta,
            )


def _query(table: Table, rules: Sequence[Rule]) -> str:
    """Select the typed columns that are tested, and the numbers of the other rules that break."""
    tested = {rule.column for rule in rules if isinstance(rule, _CellRule)}
    columns = [
        f'cast("{c.name}" as double) as "{c.name}"' if c.kind.is_amount else f'"{c.name}"'
        for c in table.columns
        if c.name in tested
    ]
    others = [
        f"if({rule.broken}, '{number}', null)"
        for number, rule in enumerate(rules)
        if not isinstance(rule, _CellRule)
    ]
    columns.append(f"nullif(concat_ws(' ', null, {', '.join(others)}), '') as {_OTHERS}")
    return f"select row_id, {', '.join(columns)} from typed_{table.name} as t"
