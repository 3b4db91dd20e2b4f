"""Express each table's rules as a Great Expectations suite, and run it on the raw rows."""

from dataclasses import dataclass

import great_expectations as gx
import great_expectations.expectations as gxe
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation import Expectation

from treatyline.book.database import Connection, read_frame, run
from treatyline.book.intake import reading_faults
from treatyline.book.rules import (
    Filled,
    OneOf,
    Rule,
    Unique,
    Within,
    create_typed_view,
    locate_faults,
)
from treatyline.book.schema import TABLES, Table
from treatyline.book.table_rules import rules_for
from treatyline.errors import Fault


@dataclass(frozen=True)
class Outcome:
    rows: int
    expectations: int
    faults: list[Fault]


def validate_tables(connection: Connection) -> dict[str, Outcome]:
    """Run every suite, so that one refusal can list every fault."""
    for table in TABLES.values():
        create_typed_view(connection, table)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    source = context.data_sources.add_pandas("raw")
    outcomes = {}
    for name, table in TABLES.items():
        rules = rules_for(table)
        [(rows,)] = run(connection, f"select count(*) from raw.{name}")
        faults = reading_faults(connection, name)
        if rows:
            batch = (
                source.add_dataframe_asset(name)
                .add_batch_definition_whole_dataframe("all")
                .get_batch({"dataframe": read_frame(connection, _batch_query(table, rules))})
            )
            result = batch.validate(_suite(table, rules), result_format="COMPLETE")
            faults += locate_faults(connection, table, _broken_rows(result, rules))
        outcomes[name] = Outcome(rows, len(rules) if rows else 0, faults)
    return outcomes


def _suite(table: Table, rules: list[Rule]) -> gx.ExpectationSuite:
    expectations = [_expectation(rule, number) for number, rule in enumerate(rules)]
    for number, expectation in enumerate(expectations):
        expectation.meta = {"rule": number}
    return gx.ExpectationSuite(name=table.name, expectations=expectations)


def _expectation(rule: Rule, number: int) -> Expectation:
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
            return gxe.ExpectColumnValuesToBeUnique(column=f"rule_{number}")
        case _:
            return gxe.ExpectColumnValuesToBeInSet(column=f"rule_{number}", value_set=[False])


def _batch_query(table: Table, rules: list[Rule]) -> str:
    """Select the typed columns, and one more for each rule that no single column shows."""
    columns = [f'"{column.name}"' for column in table.columns]
    for number, rule in enumerate(rules):
        if isinstance(rule, Unique):
            key = ", ".join(f'"{name}"' for name in rule.key)
            columns.append(f"min(row_id) over (partition by {key}) as rule_{number}")
        elif not isinstance(rule, Filled | OneOf | Within):
            columns.append(f"coalesce({rule.broken}, false) as rule_{number}")
    return f"select {', '.join(columns)} from typed_{table.name} as t order by row_id"


def _broken_rows(
    result: gx.core.ExpectationSuiteValidationResult, rules: list[Rule]
) -> dict[Rule, list[int]]:
    broken: dict[int, list[int]] = {}
    for outcome in result.results:
        assert outcome.expectation_config is not None
        positions = outcome.result.get("unexpected_index_list", [])
        # An expectation that could not run comes back as a failure with no rows.
        if not outcome.success and not positions:
            raise RuntimeError(f"An expectation could not run: {outcome}")
        # Row ids count from 1, in the batch's order.
        broken[outcome.expectation_config.meta["rule"]] = [int(i) + 1 for i in positions]
    return {rule: broken[number] for number, rule in enumerate(rules)}
