"""The worked book's best programme and panel, in the close and from `treatyline optimise`."""

import io
import json
import math
import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.actuarial.test_panel import charges, panel
from tests.close.test_optimise import STACK, refused
from tests.close.worked_book import PROPOSAL, amounts, by
from tests.support import (
    digests,
    treatyline,
)
from treatyline.book.revisions import output_digests


def test_the_search_of_the_programme(worked):
    options = by(worked, "programme_options", "option_id")
    covers = by(worked, "programme_covers", "option_id", "cover_id")
    hits, chances = np.arange(9), stats.poisson(0.1).pmf(np.arange(9))

    def layer(retention):
        paid = np.minimum(hits * (250 - retention), 2 * (limit := 300 - retention))
        mean, reinstated = chances @ paid, chances @ np.minimum(paid, limit) / limit
        return mean, reinstated, (mean + 0.15 * math.sqrt(chances @ paid**2 - mean**2))

    anchored = 50 * layer(200)[2] / (1 + layer(200)[1]) * (1 + layer(100)[1]) / layer(100)[2]
    prices = [(100, 50, "today"), (150, 30, "quote"), (200, anchored, "technical, anchored")]
    assert len(options) == 10
    for option in range(1, 10):
        (retention, premium, basis), share = prices[(option - 1) // 3], (option - 1) % 3 / 4
        mean, reinstated, _ = layer(retention)
        cost = (1 - share) * (premium * (1 + reinstated) - mean) + share * (1000 - 300 - 600)
        assert options[option]["terms"] == f"XL retention {retention}; QS share {share:.0%}"
        assert options[option]["cost"] == pytest.approx(cost, abs=0.8)
        assert covers[option, "XL"]["priced_by"] == basis
        assert covers[option, "XL"]["premium"] == pytest.approx(premium, rel=0.005)
    assert {name for _, name in covers} == {"XL", "QS"}
    assert [options[n]["scr"] for n in (0, 2)] == pytest.approx([amounts(worked)["scr"]] * 2)
    assert [option for option, row in options.items() if row["selected"]] == [7]
    choice = by(worked, "programme_choice", "programme", "years")
    quick, full = choice["best", "search"], choice["best", "fresh"]
    assert quick["scr"] == pytest.approx(full["scr"], rel=0.001)
    assert 0 < abs(quick["cost"] - full["cost"]) < 0.3
    assert (
        "edge of the search, at XL retention 200" in worked.warnings()["optimisation", "programme"]
    )


def test_the_value_of_a_proposed_cover(worked):
    # 50 xs 50 in euros pays in full at each event. The quota share takes a quarter of both sides.
    low = by(worked, "cover_values", "cover_id")["LOW"]
    assert (low["premium"], low["recovery"]) == pytest.approx((8, 5), abs=0.2)
    assert low["cost_change"] == pytest.approx(0.75 * (8 - low["recovery"]))
    released = -0.06 * low["scr_change"] / 0.75
    assert low["break_even_premium"] == pytest.approx(low["recovery"] + released, rel=0.005)
    assert 0.7 * 37.5 < -low["scr_change"] < 37.5


def test_the_best_panel(worked):
    rows = by(worked, "panel_shares", "reinsurer_id")
    best = by(worked, "panel_summary", "panel")["best"]
    second = 0.8 * 237.5 / 287.5
    assert {name: row["share"] for name, row in rows.items()} == pytest.approx(
        {"R1": 1 - second + 0.02, "R2": second - 0.05, "R4": 0.03}
    )
    assert [rows[n]["binding"] for n in rows] == [None, "least: band", "most: most_share"]
    assert best["price"] == pytest.approx((287.5 - 75) * (1 + 0.03 * 0.1))
    names = by(worked, "counterparty_losses", "name") | rows
    own = panel(*([row[n] for row in names.values()] for n in ("pd", "lgd")), groups=list(names))
    assert best["default_type1"] == pytest.approx(charges(own, np.zeros((1, len(names))))[0][0])


def test_the_report_says_what_to_buy(worked):
    section = worked.report.split('<section id="optimisation">')[1].split("</section>")[0]
    assert "Best: option 7, XL retention 200; QS share 0%.</b> It is on the edge" in section
    assert section.count("<svg") == 2
    assert all(text in section for text in ("9 programmes", ">LOW<", "least: band", "61.1%"))


def shown(book, table, *arguments):
    output = treatyline("optimise", book, "2025Q4", "--format", "csv", "--show", table, *arguments)
    assert output.returncode == 0, output.stderr
    return pd.read_csv(io.StringIO(output.stdout))


def test_the_command_repeats_the_close_and_changes_nothing(worked):
    before = digests(worked.book)
    output = treatyline("optimise", worked.book, "2025Q4", prelude=STACK)
    assert output.returncode == 0 and "stack set()" in output.stderr
    for text in ("Best: option 7, XL retention 200;", "Adding LOW for a premium of 8", "61.1%"):
        assert text in output.stdout
    published = pd.DataFrame(worked.rows("from marts.programme_options order by option_id"))
    columns = ["terms", "cost", "scr", "var995", "net_premium", "efficient", "selected"]
    pd.testing.assert_frame_equal(shown(worked.book, "options")[columns], published[columns])
    assert digests(worked.book) == before


def test_the_command_tries_other_terms_and_limits(worked):
    limits = ["--objective", "profitability", "--max-var995", 100, "--min-net-premium", 400]
    rows = shown(worked.book, "options", "--vary", "QS.share=0:0.5:0.25,0.75", *limits)
    # Each quarter ceded costs 15, and takes 80 off the 1-in-200 and 237 off the net premium.
    assert rows["terms"][rows["feasible"]].tolist() == ["QS share 50%"]
    assert rows["var995_slack"].tolist() == pytest.approx([*100 - rows["var995"]])
    limits = ["--min-solvency-ratio", 9, "--rating-floor", "A"]
    text = treatyline("optimise", worked.book, "2025Q4", "--vary", "QS.share=0.5", *limits).stdout
    assert "0 feasible.\nNearest: option 1, QS share 50%." in text
    assert "R2 needs at least 61.1% (band) and at most 0.0% (rating floor)" in text


def test_the_command_values_a_file_of_covers(worked, tmp_path):
    rows = [
        "FAR,xl,1,EUR,1,D,1000000,100,0",
        "TWICE,xl,1,EUR,1,D,150,50,",
        "SL,stop_loss,3,EUR,1,X,0,,",
    ]
    (file := tmp_path / "covers.csv").write_text("\n".join([PROPOSAL, *rows]))
    found = shown(worked.book, "additions", "--add", file).set_index("cover_id")
    assert found.loc["FAR", ["value", "scr_change", "var995_change"]].tolist() == pytest.approx(
        [0] * 3, abs=1e-9
    )
    assert "overlaps" in found["reason"]["TWICE"]
    # It takes all of the excess treaty's total losses of 25, which come 0.8 times a year.
    technical = (20 + 0.15 * 25 * math.sqrt(0.8)) / 0.9
    assert found["premium"]["SL"] == pytest.approx(technical, rel=0.02)
    file.write_text(f"{PROPOSAL}\nXL,xl,1,EUR,1,D,300,50,1")
    refused(1, "'XL' is already a cover", worked.book, "--add", file)
    refused(1, "QS is a quota_share cover, which has no limit", worked.book, "--vary", "QS.limit=5")


def test_without_an_scr_only_profitability_can_be_sought(worked, tmp_path):
    book = shutil.copytree(worked.book, tmp_path / "book")
    with duckdb.connect(book / "closes" / "2025Q4" / "r1" / "close.duckdb") as connection:
        connection.execute("delete from intermediate.int_supplied_amounts where item = 'market'")
    path = book / "closes/2025Q4/r1/manifest.json"
    manifest = json.loads(path.read_text())
    path.write_text(json.dumps(manifest | {"outputs": output_digests(path.parent)}))
    refused(1, "need the SCR", book)
    text = treatyline("optimise", book, "2025Q4", "--objective", "profitability").stdout
    for said in ("Best: option 7", "break-even need the SCR", "no best panel: it needs the SCR"):
        assert said in text
