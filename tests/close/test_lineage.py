"""`explain` and `impact`, on the small book."""

import hashlib
import shutil
from collections import defaultdict
from itertools import pairwise

import pytest

from tests.support import SMALL_BOOK, as_csv, close, read_csv, treatyline
from tests.warm import warm
from treatyline.audit import sql_lineage
from treatyline.audit.edges import Edge
from treatyline.audit.explanation import explain
from treatyline.audit.recording import parsed
from treatyline.book.database import connect, run
from treatyline.book.stored import Published
from treatyline.quarter import Quarter

UK = {"treaty_id": "LIA-UK", "uw_year": "2021", "layer": "1"}
IBNYR = "treaty_reserves.ibnyr", *(f"{name}={value}" for name, value in UK.items())
# Counted by hand: its advices to date, two closing rates, its link, generator, pattern and terms.
ROWS = {
    "claims": {8, 9, 10, 11},
    "fx_rates": {3, 6},
    "generator_map": {5},
    "generators": {5},
    "patterns": set(range(11, 21)),
    "treaties": {5},
}


def rows_of(found):
    rows = defaultdict(set)
    for source in found["sources"]:
        rows[source["file"].removeprefix("extracts/").removesuffix(".csv")].add(source["row"])
    return rows


def test_it_names_exactly_the_rows_behind_a_layers_ibnyr(quarters):
    found = quarters[1].ask("explain", *IBNYR)
    assert rows_of(found) == ROWS
    [expected] = (
        r for r in read_csv(SMALL_BOOK / "expected_2025Q4.csv") if r["treaty_id"] == "LIA-UK"
    )
    assert found["value"] == pytest.approx(float(expected["ibnyr"]), rel=1e-4)
    for source in found["sources"]:
        assert (
            source["sha256"]
            == hashlib.sha256((SMALL_BOOK / source["file"]).read_bytes()).hexdigest()
        )
    assert rows_of(quarters[0].ask("explain", *IBNYR)) == ROWS | {"fx_rates": {2, 5}}


def test_the_tree_shows_method_values_models_settings_and_code(quarters):
    text = treatyline("explain", quarters[1].book, "2025Q4", *IBNYR).stdout
    for words in (
        "Method: generators",
        "results.layer_reserves (treaty_reserving)",
        "intermediate.int_loss_states (dbt)",
        "frequency_variance 15",
        "earned_share 1",
        "reported_share 0.6",
        "ibner False",
        "extracts/claims.csv, rows 8-11",
        "treatyline 0.",
    ):
        assert words in text


def test_a_figure_summed_in_sql_names_only_what_it_sums(quarters):
    found = quarters[1].ask("explain", "treaty_reconciliation.premium", *IBNYR[1:])
    assert rows_of(found)["premiums"] == {6, 7}
    assert "generators" not in rows_of(found)


CHANGES = {
    "claims": ("outstanding", "fgu"),
    "fx_rates": ("rate",),
    "generators": ("frequency_mean",),
    "patterns": ("age_months",),
    "premiums": ("amount",),
    "treaties": ("retention", "priced_loss"),
}


def test_changing_every_row_outside_its_lineage_leaves_it_unchanged(quarters, tmp_path):
    book = shutil.copytree(quarters[1].book, tmp_path / "book")
    for table, columns in CHANGES.items():
        rows = read_csv(path := book / f"extracts/{table}.csv")
        for number, row in enumerate(rows, start=2):
            if number not in ROWS.get(table, ()):
                row |= {name: round(float(row[name]) * 1.25 + 1) for name in columns}
        path.write_text(as_csv(rows))
    before, after = quarters[1].layers(), close(book, "2025Q4", revision=2).layers()
    assert [key for key in before if before[key]["ibnyr"] == after[key]["ibnyr"]] == [
        ("LIA-UK", 2021, 1),
        # The first has no IBNYR, and the second no cover left.
        ("MOT-ES", 2023, 1),
        ("PRO-FR", 2024, 1),
    ]


def test_the_reverse_question_names_the_claims_layer_and_its_totals(quarters):
    found = quarters[1].ask("impact", "--claim", "UK-002")
    reserves = [one for one in found if one["table"] == "treaty_reserves"]
    moved = {
        (row["treaty_id"], column)
        for one in reserves
        for row in one["rows"] or [{"treaty_id": "all"}]
        for column in one["columns"]
    }
    assert {treaty for treaty, column in moved if column in ("ibnyr", "paid")} == {"LIA-UK"}
    assert "reserve_summary" in {one["table"] for one in found}
    by_file = quarters[1].ask("impact", "--file", "claims.csv", "--row", "10")
    assert by_file == found


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["explain", "treaty_reserve.ibnyr"], "Try treaty_reserves"),
        (["explain", "treaty_reserves.ibnr"], "ibnyr"),
        (["explain", "treaty_reserves.ibnyr", "treaty_id=MOT-BE"], "layer=2"),
        (["explain", "treaty_reserves.ibnyr", "treaty_id=' or 1=1 --"], "0 rows"),
        (["explain", "treaty_reserves.ibnyr", "LIA-UK"], "KEY=VALUE"),
        (["impact", "--claim", "none"], "no such claim"),
        (["impact", "--file", "claim.csv"], "Try extracts/claims.csv"),
    ],
)
def test_a_wrong_call_says_what_to_ask(quarters, arguments, words):
    output = warm(arguments[0], quarters[1].book, "2025Q4", *arguments[1:])
    assert (output.returncode, words in output.stderr) == (2, True), output.stderr


def test_every_name_in_the_models_sql_is_followed(quarters):
    with connect(quarters[1].folder / "close.duckdb", read_only=True) as connection:
        query = "select schema_name || '.' || table_name, list(column_name order by column_index) from duckdb_columns() group by all"
        known = {t: sql_lineage.stored(t, names, ()) for t, names in run(connection, query)}
        for table, sql in run(
            connection, 'select "table", sql from audit.steps where sql is not null'
        ):
            free = []
            parsed(connection, sql, known, free)
            # These are the parameters of lambdas.
            assert {path[0] for path in free} <= {"point", "n"}, table


def test_every_edge_can_be_followed(quarters):
    with connect(quarters[1].folder / "close.duckdb", read_only=True) as connection:
        queries = set()
        for table, text in run(connection, "from audit.edges"):
            edge = Edge.from_json(text)
            queries |= {(table, edge.when), (edge.table, edge.only)}
            for (ours, _), (other, keys) in pairwise([(table, ()), *edge.path]):
                queries |= {
                    (t, f'"{k}" is null')
                    for pair in keys
                    for t, k in zip((ours, other), pair, strict=True)
                }
        assert not any(
            run(connection, f"from {t} as own where {when} limit 0") for t, when in queries
        )


def test_a_movement_and_a_total_are_explained(quarters):
    stored = Published(quarters[1].book, Quarter(2025, 4))
    with stored.connection:
        found = explain(stored, "reserve_movements.amount", UK | {"cause": "exchange_rates"})
        assert rows_of(found)["claims"] >= ROWS["claims"]
        assert "results.previous_reserves" in {step["table"] for step in found["steps"]}
        total = explain(stored, "reserve_summary.outstanding", {"level": "book"})
    assert rows_of(total)["claims"] == set(range(2, 18)) - {4, 12}


def test_dbt_docs_open_offline_and_leave_the_close_alone(quarters, page, tmp_path):
    output = warm("docs", quarters[1].book, "2025Q4", "--output", tmp_path / "docs.html")
    assert output.returncode == 0, output.stderr
    page.goto((tmp_path / "docs.html").as_uri() + "#!/model/model.treatyline.treaty_reserves")
    page.get_by_text("ibnyr_var995").first.wait_for()
    assert page.strays == []
    assert warm("verify", quarters[1].book, "2025Q4", "--no-replay").returncode == 0
