"""Each validation test that a close runs passes on the demo, and fails on a planted defect."""

import shutil

import duckdb
import pytest

MODELS = ("intermediate.int_mirrors", "intermediate.int_validation", "marts.validation_tests")
DIRECT = "segment = 'aviation direct'"
DEFECTS = {
    ("coherence", "triangle ranges"): f"update marts.triangle_totals set q95 = 2 * q995 where {DIRECT}",
    ("coherence", "diversification"): "update marts.reserve_risk set tvar995 = 9 * tvar995 where level = 'total'",
    ("mirror", "Chain Ladder"): f"update marts.triangle_totals set reserve = reserve + 1 where {DIRECT}",
    ("mirror", "IBNYR by generators"): "update marts.reserve_methods set ibnyr = 1.000001 * ibnyr",
    ("mirror", "IBNYR by bornhuetter_ferguson"): "update marts.reserve_methods set ibnyr = 1.000001 * ibnyr",
    ("mirror", "SCR"): "update marts.scr set amount = amount + 100 where module = 'scr'",
    ("booked", "aviation direct"): "update marts.reserve_risk set booked = 0.89 * modelled",
    # A treaty line is set against its layers, however near its triangle is.
    ("booked", "motor"): "update marts.reserve_risk set booked = 1e6, modelled = 1e6 where segment = 'motor'",
    ("volatility", "aviation direct"): "update marts.reserve_risk set one_year_error = 1.2 * std_error",
    ("stability", "reserve capital"): "update marts.reserve_risk set capital_error = 0.06 * one_year_capital",
    ("alternative", "motor incurred"): "update marts.triangle_totals set reserve = if(method = 'odp', 100, 111), std_error = 10",
    ("backtest", "claim counts by credibility"): "update marts.backtest set pit = pit ** 2",
    ("assumptions", "aviation paid"): "update marts.triangle_tests set verdict = 'fail' where test = 'calendar_effect'",
    ("findings", "F-1"): "update marts.findings set severity = 'blocking'",
    ("findings", "material findings together"): "update marts.findings set severity = 'material', scr_impact = -0.051 * (select amount from marts.scr where module = 'scr')",
}  # fmt: skip


@pytest.fixture(scope="module")
def connection(demo, tmp_path_factory):
    database = shutil.copy(demo.folder / "close.duckdb", tmp_path_factory.mktemp("validation"))
    with duckdb.connect(database) as connection:
        yield connection


def verdicts(connection):
    rows = connection.execute("select test, subject, verdict, blocks from marts.validation_tests")
    return {row[:2]: row[2:] for row in rows.fetchall()}


def test_nothing_stops_the_demo_being_signed(connection):
    assert [key for key, (_, blocks) in verdicts(connection).items() if blocks] == []


@pytest.mark.parametrize("key", DEFECTS, ids=" ".join)
def test_a_planted_defect_fails(connection, key):
    assert verdicts(connection).get(key, ["pass"])[0] != "fail"
    queries = dict(connection.execute('select "table", sql from audit.steps').fetchall())
    connection.begin()
    try:
        connection.execute(DEFECTS[key]).fetchall()
        for table in MODELS:
            connection.execute(f"create or replace table {table} as from ({queries[table]}\n)")
        blocks = key[0] in ("coherence", "mirror", "booked", "findings")
        assert verdicts(connection)[key] == ("fail", blocks)
    finally:
        connection.rollback()
