import shutil

import duckdb
import pytest

from tests.support import append, copy_small_book, read_csv
from tests.warm import warm
from treatyline.assets.dbt_runner import manifest, run_dbt


def test_a_refusal_lists_every_fault_and_runs_nothing_further(tmp_path):
    book = copy_small_book(tmp_path / "book")
    append(book, "claims", "Z,MOT-IE,2023,1,2023-02-30,2024-01-01,initial,JPY,1,abc,0")
    append(book, "treaties", "Z,2023,1,C,motor,xl,EUR,2023-01-01,2023-12-31,5,5,,,,,40,1")
    append(book, "premiums", "MOT-IE,2023,1,2023-01-15,EUR,1,000")
    output = warm("close", book, "2025Q4", whole_stack=True)

    assert (output.returncode, output.stdout) == (1, "")
    for fault in (
        "extracts/claims.csv, row 18, column occurrence_date: '2023-02-30' is not a date. Write",
        "extracts/claims.csv, row 18, column paid: 'abc' is not a money amount. Write",
        "extracts/claims.csv, row 18, column currency: 'JPY' has no exchange rate",
        "extracts/treaties.csv, row 8, column share: '40' is out of range. It must be above 0",
        "extracts/premiums.csv, row 11: has 7 cells",
    ):
        assert fault in output.stderr
    assert "Traceback" not in output.stderr
    assert "dbt" not in output.stderr
    assert not (book / "closes").exists()
    assert len(read_csv(book / "faults_2025Q4.csv")) == 5


def test_a_blocking_data_check_stops_the_close(tmp_path):
    book = copy_small_book(tmp_path / "book")
    append(
        book, "control_totals", "measure,date,currency,amount,lob", "paid,2025-12-31,EUR,9,motor"
    )
    output = warm("close", book, "2025Q4", whole_stack=True)
    assert output.returncode == 1
    assert (
        "control_totals.csv, row 2: paid EUR motor. The extracts give EUR 250,000.25"
        in output.stderr
    )
    assert "dbt" not in output.stderr
    assert not (book / "closes").exists()


def test_a_failed_dbt_test_stops_the_close(tmp_path):
    defect = """
from treatyline.actuarial.treaty import reserves
sound = reserves.reserve_row
reserves.reserve_row = lambda *arguments: sound(*arguments) | {"ibnyr": -1.0}
"""
    book = copy_small_book(tmp_path / "book")
    output = warm("close", book, "2025Q4", prelude=defect, whole_stack=True)
    assert output.returncode == 1
    assert "every_layer_has_a_reserve_or_a_reason fails on 6 row(s)" in output.stderr
    assert "treaty_id=MOT-IE" in output.stderr
    assert "Writing the report" not in output.stderr
    assert not (book / "closes").exists()


TESTS = {
    node["name"]: node for node in manifest()["nodes"].values() if node["resource_type"] == "test"
}
FIRST = "where rowid = 0"
IDENTITY_BREAKERS = {
    "premiums_tie_to_raw": f"update marts.treaty_ledger set original_premium = original_premium + 0.01 {FIRST}",
    "claims_tie_to_raw": f"update marts.treaty_ledger set original_paid = original_paid + 0.01 {FIRST}",
    "totals_tie_to_ledger": "update marts.reserve_summary set paid = paid + 1 where name = 'motor'",
    "claim_triangles_tie_to_ledger": "update intermediate.int_claim_triangles set value = value + 1 where origin_year = 2025",
    "every_layer_has_a_reserve_or_a_reason": f"delete from marts.treaty_reserves {FIRST}",
    "every_triangle_has_a_figure_or_a_reason": f"update marts.triangle_totals set latest = latest + 1 {FIRST}",
    "cash_flows_add_up_to_reserves": f"update marts.cash_flows set reserve = reserve + 10000 {FIRST}",
    "construction_reserves_add_up": f"update marts.construction_openings set psnem = psnem + 100 {FIRST}",
    "fac_premiums_tie_to_raw": f"delete from marts.fac_cessions {FIRST}",
    "reserve_volumes_tie_to_reserves": f"update marts.treaty_reserves set ibnyr = ibnyr + 100 {FIRST}",
    "premium_volumes_tie_to_premiums": f"update marts.scr_volumes set earned_last = earned_last + 100 {FIRST}",
    "recoverables_tie_to_cessions": f"update marts.recoverables set discounted = discounted + 100 {FIRST}",
    "next_year_adds_up": f"update marts.outward_programme set mean = mean + 100 {FIRST}",
    "the_search_starts_from_today": f"update marts.programme_options set scr = scr + 100 {FIRST}",
    "movements_add_up": "insert into marts.reserve_movements by name select 'Z' as treaty_id, 0.01 as amount",
    "every_row_is_used_or_set_aside": f"update marts.input_files set rows_used = rows_used - 1 {FIRST}",
}  # fmt: skip


def planted_defect(name):
    if name in IDENTITY_BREAKERS:
        return IDENTITY_BREAKERS[name]
    test, kind = TESTS[name], TESTS[name]["test_metadata"]["name"]
    table = manifest()["nodes"][test["attached_node"]]["relation_name"]
    if kind in ("unique", "unique_key"):
        return f"insert into {table} from {table} limit 1"
    column = test["column_name"] or test["test_metadata"]["kwargs"]["columns"][0]
    return (
        f"update {table} set {column} = {'null' if kind == 'not_null' else repr('planted')} {FIRST}"
    )


@pytest.fixture(scope="module")
def compiled(demo, tmp_path_factory):
    database = shutil.copy(demo.folder / "close.duckdb", tmp_path_factory.mktemp("dbt"))
    queries = {result.name: result.sql for result in run_dbt("test", database, list(TESTS))}
    with duckdb.connect(database) as connection:
        yield connection, queries


@pytest.mark.parametrize("name", sorted(TESTS))
def test_each_dbt_test_passes_on_the_demo_and_fails_on_a_planted_defect(compiled, name):
    connection, queries = compiled
    assert connection.execute(queries[name]).fetchall() == []
    connection.begin()
    try:
        connection.execute(planted_defect(name)).fetchall()
        assert connection.execute(queries[name]).fetchall() != []
    finally:
        connection.rollback()
