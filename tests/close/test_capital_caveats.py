"""What the worked book's capital rests on is said, and can be followed."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.close.worked_book import by
from tests.support import rebuilt
from treatyline.actuarial.capital.tables import capital_tables
from treatyline.audit import explanation, sign_off
from treatyline.book.stored import Amended, Published
from treatyline.errors import Refusal
from treatyline.quarter import Quarter
from treatyline.rebuild import read_formula
from treatyline.reports.explanation_text import describe_explanation, describe_impact

CHECKS, OTHERS = "intermediate.int_capital_checks", "intermediate.int_other_business"


@pytest.fixture
def stored(worked):
    close = Published(worked.book, Quarter(2025, 4))
    with close.connection:
        yield close


def test_the_internal_view_says_when_it_rests_on_another_reserve(worked):
    projected = by(worked, "reserve_risk", "segment")["fire"]["reserve"]
    # The three layers hold 100, 240 and 4.
    said = f"rests on a projected reserve of {projected:,.0f}, against 344 held"
    rows = by(worked, "internal_capital", "name")
    named = {name for name, row in rows.items() if said in (row["reason"] or "")}
    assert named == {"fire", "reserve", "underwriting", "total"}
    assert said in worked.warnings()["reserve_risk", "internal capital"]
    assert said in worked.report.partition('id="capital"')[2]


def test_covers_that_are_assumed_or_absent_warn(worked, tmp_path):
    assert "credit for renewing those of 2025" in worked.warnings()["outward", "programme of 2026"]
    query = f"select detail from {CHECKS} where subject like 'programme of %'"
    models = "intermediate.int_covers", CHECKS
    for day, expected in (("2026-03-31", 1), ("2025-09-30", 0)):
        with rebuilt(
            worked, tmp_path, f"update raw.close set quarter_end = '{day}'", *models
        ) as db:
            found = [detail for (detail,) in db.execute(query).fetchall()]
        assert ["take none, although there were covers in 2025" in d for d in found] == [
            True
        ] * expected


def test_a_line_that_has_lost_its_reserve_or_its_case_reserves(worked, tmp_path):
    change = """insert into staging.stg_lines (lob, next_premium) values ('new', 5), ('lost', 5);
        insert into results.previous_risk (segment) values ('lost'), ('fire');
        insert into results.segment_risk (level, segment, basis, reserve, lacks_case_reserves)
        values ('segment', 'whole', 'incurred', 7, false), ('segment', 'part', 'incurred', 7, true)"""
    with rebuilt(worked, tmp_path, change, OTHERS, CHECKS) as connection:
        lost = connection.execute(f"select subject from {CHECKS} where detail like '%new line%'")
        assert lost.fetchall() == [("lost",)]
        reserves = connection.execute(f"select unit, ibnr from {OTHERS} where layer = 0")
        assert dict(reserves.fetchall()) == {"whole": 7, "part": None}


def test_the_scr_can_be_redone_from_its_explanation(stored):
    found = explanation.explain(stored, "scr.amount", {"module": "scr"})
    bscr, operational, adjustment = found["module"]["parts"]
    assert found["value"] == pytest.approx(sum(p["value"] for p in (bscr, operational, adjustment)))
    [matrix] = bscr["parameters"]
    *joined, intangible = (part["value"] for part in bscr["parts"])
    assert bscr["value"] == pytest.approx(
        math.sqrt(np.array(joined) @ matrix["value"] @ joined) + intangible
    )
    text = describe_explanation(found)
    for words in (
        "(bscr + operational + adjustment)",
        "market 100.00  (supplied)",
        # Worked in test_capital.
        "windstorm 268.45  (supplied gross, less the covers of fire)",
        "bscr_correlations (secondary): [[1, 0.25",
        "extracts/claims.csv",
    ):
        assert words in text


def test_a_supplied_module_stops_at_its_row(stored):
    text = describe_explanation(explanation.explain(stored, "scr.amount", {"module": "market"}))
    # Thirteen zeros and two scenarios stand between the header and it.
    assert "author Risk\n    extracts/supplied_amounts.csv, row 17 " in text
    assert "claims.csv" not in text


def test_a_bank_moves_the_scr_and_no_provision(stored):
    table = "intermediate.int_counterparties"
    richer = Amended(stored, {table: stored.read(table)[0].assign(amount=9000.0, rating="B")})
    before, after = (capital_tables(read_formula(close), "EUR") for close in (stored, richer))
    moved = {name for name in before if not pd.DataFrame.equals(before[name], after[name])}
    assert moved == {"names", "modules"}
    text = describe_impact(explanation.impact(stored, "counterparties.csv", [2], None))
    exact, _, rest = text.partition("Any row of: ")
    assert ("input_files\n  1 of" in exact, " scr," in rest) == (True, True)
    assert "best_estimates" not in text


def test_the_headline_says_what_the_scr_rests_on(worked):
    rows = by(worked, "scr_parameters", "name")
    scr = by(worked, "scr", "module")["scr"]
    doubted = f"{scr['secondary']}, {scr['unchecked']}".split(", ")
    assert {rows[name]["source"] for name in doubted} == {"secondary", "unchecked"}
    said = f"rests on {len(doubted)} parameters not checked against the law"
    assert said in worked.output.stdout
    assert said in worked.report.partition('id="headline"')[2].partition("</section>")[0]


def test_signing_without_the_extracts_says_why_it_needs_them(worked, tmp_path):
    shutil.copytree(worked.book / "closes", tmp_path / "closes")
    with pytest.raises(Refusal, match="needs the register of findings"):
        sign_off.sign(tmp_path, Quarter(2025, 4), "Chief actuary", None)
