"""Express a table's rules as a Great Expectations suite, and run it on the typed rows."""

from collections.abc import Sequence

import great_expectations as gx
import great_expectations.expectations as gxe
import pyarrow as pa
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation import Expectation

from treatyline.book import limits
from treatyline.book.database import Connection
from treatyline.book.quality.rules import Filled, OneOf, Rule, Unique, Within
from treatyline.book.schema.columns import Table

# Great Expectations works on pandas, so a large table goes through in batches.
_BATCH_ROWS = 500_000


def validate(connection: Connection, table: Table, rules: Sequence[Rule]) -> dict[Rule, list[int]]:
    """Return the ids of the rows that break each rule."""
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("raw").add_dataframe_asset(table.name)
    batches = asset.add_batch_definition_whole_dataframe("rows")
    expectations = [_expectation(rule, f"rule_{number}") for number, rule in enumerate(rules)]
    for number, expectation in enumerate(expectations):
        expectation.meta = {"rule": number}
    suite = gx.ExpectationSuite(name=table.name, expectations=expectations)

    broken: dict[Rule, list[int]] = {rule: [] for rule in rules}
    with connection.sql(_query(table, rules)).to_arrow_reader(_BATCH_ROWS) as reader:
        for rows in reader:
            frame = pa.Table.from_batches([rows]).to_pandas(date_as_object=False)
            result = batches.get_batch({"dataframe": frame}).validate(
                suite, result_format="COMPLETE"
            )
            for outcome in result.results:
                positions = outcome.result.get("unexpected_index_list", [])
                # An expectation that could not run comes back as a failure with no rows.
                if not outcome.expectation_config or not (outcome.success or positions):
                    raise RuntimeError(f"An expectation could not run: {outcome}")
                rule = rules[outcome.expectation_config.meta["rule"]]
                broken[rule] += frame["row_id"][positions].tolist()
            if sum(map(len, broken.values())) > limits.FAULTS:
                break
    return broken


def _expectation(rule: Rule, helper: str) -> Expectation:
    match rule:
        case Filled():
            return gxe.ExpectColumnValuesToNotBeNull(column=rule.column)
        case OneOf():
            return gxe.ExpectColumnValuesToBeInSet(column=rule.column, value_set=list(rule.codes))
        case Within():
            return gxe.ExpectColumnValuesToBeBetween(
                column=rule.column, min_value=rule.low, strict_min=rule.strict, max_value=rule.high
            )
        case Unique():
            return gxe.ExpectColumnValuesToBeBetween(column=helper, max_value=1)
        case _:
            return gxe.ExpectColumnValuesToBeInSet(column=helper, value_set=[False])


def _query(table: Table, rules: Sequence[Rule]) -> str:
    """Select the typed columns, and a helper for each rule that no single cell shows."""
    columns = [
        f'cast("{c.name}" as double) as "{c.name}"' if c.kind.is_amount else f'"{c.name}"'
        for c in table.columns
    ]
    for number, rule in enumerate(rules):
        if isinstance(rule, Unique):
            columns.append(f"{rule.rows_with_key} as rule_{number}")
        elif not isinstance(rule, Filled | OneOf | Within):
            columns.append(f"coalesce({rule.broken}, false) as rule_{number}")
    return f"select row_id, {', '.join(columns)} from typed_{table.name} as t"
