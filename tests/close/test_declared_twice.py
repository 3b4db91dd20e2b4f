"""What both Python and SQL must know is the same in each."""

import re

from tests.support import ROOT, rebuilt
from treatyline.actuarial.triangles.selections import METHODS
from treatyline.audit.catalogue import TESTS
from treatyline.book.database import records
from treatyline.book.quality.rules import create_typed_table
from treatyline.book.schema import TABLES
from treatyline.book.schema.capital import SEGMENTS
from treatyline.book.schema.reserves import BY_ORIGIN


def words(path, before):
    """Return the quoted words of the list that follows `before`."""
    text = (ROOT / "dbt_project" / path).read_text(encoding="utf-8")
    [listed] = re.findall(re.escape(before) + r"\s*[\[(](.*?)[\])]", text, re.DOTALL)
    return re.findall(r"'(\w+)'", listed)


def test_the_lists_agree():
    assert words("macros/helpers.sql", "segment_names() -%}") == list(SEGMENTS)
    own = {name: test for name, test in TESTS.items() if test.in_every_close}
    mart = "models/marts/validation_tests.sql"
    assert words(mart, "set tests =") == list(own)
    assert words(mart, "and test in") == [name for name, test in own.items() if test.blocks]
    assert (*METHODS, "loss_ratio", "elapsed") == BY_ORIGIN


def as_given(row):
    return {n: ("no", "yes")[v] if isinstance(v, bool) else v for n, v in row.items()}


def test_a_blank_means_the_same_to_the_rules_and_to_the_models(worked, tmp_path):
    blanks = "".join(
        f"delete from raw.{t}; insert into raw.{t} (row_id) values (1);" for t in TABLES
    )
    staging = [f"staging.stg_{name}" for name in TABLES]
    # A reinsurer or a line that is not listed at all takes the defaults too.
    unlisted = "intermediate.int_reinsurers", "intermediate.int_fac"
    with rebuilt(worked, tmp_path, blanks, *staging) as connection:
        checked = {}
        for name, table in TABLES.items():
            create_typed_table(connection, table)
            [checked[name]] = records(connection, f"from typed_{name}")
            [used] = map(as_given, records(connection, f"from staging.stg_{name}"))
            for column in (column.name for column in table.columns if not column.required):
                # The rules must see catch_up blank, since only a dispute may give it.
                expected = "no" if column == "catch_up" else checked[name][column]
                assert used.get(column) == expected, (name, column)
    unlist = "delete from staging.stg_reinsurers; delete from staging.stg_lines"
    with rebuilt(worked, tmp_path, unlist, *unlisted) as connection:
        [reinsurer], [contract] = (records(connection, f"from {t} limit 1") for t in unlisted)
    for column in ("security_list", "balance", "recovery_rate", "pledged_share"):
        assert as_given(reinsurer)[column] == checked["reinsurers"][column], column
    assert contract["loss_ratio"] == checked["lines"]["fac_loss_ratio"]
