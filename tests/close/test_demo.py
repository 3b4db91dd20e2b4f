import math
import re

import openpyxl
import pytest
from scipy import stats

from tests.support import read_csv, treatyline
from treatyline.actuarial.treaty.emergence import Cover
from treatyline.demo.book import write_demo
from treatyline.demo.market import LINES


def test_the_book_has_the_promised_shape(demo):
    [shape] = demo.rows(
        """select count(distinct cedant) as cedants, count(distinct treaty_id) as treaties,
            count(distinct uw_year) as years, max(layer) as layers, count(distinct lob) as lines,
            count(distinct currency) as currencies
        from staging.stg_treaties"""
    )
    assert list(shape.values()) == [19, 57, 15, 3, 6, 4]
    for line in demo.rows("from marts.reserve_summary where level = 'lob' and ibnyr > 0"):
        assert 0.55 < (line["ultimate"] + line["unexpired_loss"]) / float(line["premium"]) < 0.85


def test_the_workbook_shows_no_money_as_a_percentage(demo):
    for sheet in openpyxl.load_workbook(demo.folder / "close.xlsx", read_only=True):
        for cell in (cell for row in sheet.iter_rows(max_row=30) for cell in row):
            assert not (cell.value and cell.number_format == "0.00%" and abs(cell.value) > 50)


def test_the_planted_breaks_are_found_and_no_others(demo):
    planted = {(row["check"], row["subject"]) for row in read_csv(demo.book / "truth/breaks.csv")}
    doubts = {"triangle", "calibration", "challenge", "layer_reserve"}
    doubts |= {"triangle_assumption", "reserve_risk", "best_estimate", "appetite", "optimisation"}
    assert {key for key in demo.warnings() if key[0] not in doubts} == planted


def test_the_challenge_finds_the_worst_pricing_and_spares_the_best(demo):
    errors = {r["treaty_id"]: float(r["pricing_error"]) for r in read_csv(demo.book / "truth/layers.csv")}  # fmt: skip
    rows = demo.rows("from marts.generator_calibration where expected_losses > 50")
    misses = {r["generator_id"]: abs(math.log(errors[r["generator_id"][:-2]])) for r in rows}
    far = {name for name, miss in misses.items() if miss > 0.35}
    assert far and far <= {subject for name, subject in demo.warnings() if name == "challenge"}
    near = [r["count_p_value"] for r in rows if misses[r["generator_id"]] < 0.08]
    assert near and min(near) > 0.01


def test_the_ledger_ties_and_an_accepted_warning_keeps_its_reason(demo):
    ties = demo.rows("from marts.checks where name = 'control_total'")
    assert [tie["verdict"] for tie in ties] == ["pass"] * 12
    [placement] = demo.rows("from marts.data_quality where name = 'fac_placement'")
    assert (placement["warnings"], placement["accepted"]) == (1, 1)
    assert "Accepted: The last line was declined" in demo.report
    assert "and 1 accepted" in demo.output.stdout


def test_the_ibnyr_is_near_the_true_late_cost(demo):
    rates = {r["currency"]: r["rate"] for r in demo.rows("from intermediate.int_closing_rates")}
    layers = {key: row for key, row in demo.layers().items() if row["type"] == "xl"}
    truth = read_csv(demo.book / "truth/layers.csv")
    late = sum(float(row["late_cost"]) * rates[row["currency"]] for row in truth)
    # Layers of one treaty move together, so their deviations are added before squaring.
    spreads = {}
    for (treaty, year, _), layer in layers.items():
        spreads[treaty, year] = spreads.get((treaty, year), 0) + (layer["ibnyr_sd"] or 0)
    error = math.hypot(*spreads.values())
    assert error < 0.15 * late
    assert sum(layer["ibnyr"] or 0 for layer in layers.values()) == pytest.approx(
        late, abs=2 * error
    )


@pytest.mark.parametrize(
    "line", [line for line in LINES if not line.has_pattern], ids=lambda x: x.name
)
def test_a_fitted_pattern_recovers_the_true_delay(demo, line):
    delay = stats.weibull_min(line.delay[0], scale=line.delay[1])
    points = demo.rows(f"from marts.reporting_patterns where lob = '{line.name}'")
    assert {point["source"] for point in points} == {"fitted"}
    truth = [Cover().reported_share(point["age_months"], delay.cdf) for point in points]
    # Claims that grow into a layer are reported to it a little after their first advice.
    assert [point["share"] for point in points] == pytest.approx(truth, abs=0.07)


def test_the_construction_reserves_are_near_the_truth(demo):
    truth = read_csv(demo.book / "truth/construction.csv")
    covers = demo.rows(
        """select segment, sum(manifested) as manifested, sum(ultimate - manifested) as to_manifest
        from marts.construction_openings group by segment"""
    )
    assert len(covers) == 2
    for cover in covers:
        for name, tolerance in (("manifested", 0.02), ("to_manifest", 0.08)):
            true = sum(float(row[name]) for row in truth if row["segment"] == cover["segment"])
            assert cover[name] == pytest.approx(true, rel=tolerance)
    [damage] = demo.rows("from marts.construction_reserves where recoveries > 0")
    assert damage["recovery_rate"] == pytest.approx(0.55, abs=0.01)


def test_the_fac_book_and_the_capital_are_whole(demo):
    rows = demo.rows("from marts.reinsurer_exposure order by var995 desc")
    assert len(rows) == 200 and all(row["net_exposure"] > 0 for row in rows)
    assert 0.4 < rows[7]["cumulative_share"] < 0.6 < rows[19]["cumulative_share"] < 0.8
    assert demo.rows("select count(*) as n from marts.fac_contracts") == [{"n": 27_700}]
    assert demo.rows("from marts.exposure_tests where verdict = 'fail'") == []
    assert demo.rows("from marts.scr where amount is null") == []
    internal = demo.rows("from marts.internal_capital")
    [total] = [row["capital"] for row in internal if row["name"] == "total"]
    for levels in (("risk",), ("lob", "reinsurer")):
        parts = (row["allocated"] for row in internal if row["level"] in levels)
        assert sum(parts) == pytest.approx(total)


def test_the_simulated_year_costs_what_pricing_expects(demo):
    [priced] = demo.rows(
        "select sum(priced_loss) as loss from marts.treaty_years where lob = 'aviation' and uw_year = 2025"
    )
    [year] = demo.rows("from marts.outward_year where lob = 'aviation' and basis = 'gross'")
    assert year["mean"] == pytest.approx(priced["loss"], abs=4 * year["mean_error"])
    assert 0.4 < year["attritional"] / year["mean"] < 0.6


def test_a_lines_prior_is_its_priced_loss(demo):
    priced = demo.rows(
        """select sum(priced_loss) as prior from marts.treaty_reconciliation
        where lob = 'motor' and uw_year = 2024"""
    )
    [origin] = demo.rows(
        """from marts.triangle_origins
        where (segment, measure, method, origin) = ('motor', 'incurred', 'selected', '2024')"""
    )
    assert origin["prior"] == pytest.approx(float(priced[0]["prior"]), rel=0.02)
    assert origin["reserve"] == pytest.approx(origin["prior"] * (1 - origin["developed"]))
    assert origin["reason"] in demo.report


def test_the_report_steps_from_the_expected_loss_to_the_quoted_premium(demo):
    table = demo.report.split("From expected loss to quoted premium")[1].split("</table>")[0]
    cells = re.findall(r"<td>([-\d,]+)</td>", table.split('class="total"')[1])
    *steps, quoted = (float(cell.replace(",", "")) for cell in cells)
    prices = demo.rows("from marts.layer_prices where selected")
    assert sum(steps) == pytest.approx(quoted, abs=4)
    assert quoted == pytest.approx(sum(row["quoted_premium"] or 0 for row in prices), abs=1)
    [most] = demo.rows("select max(unused_cover) as unused from marts.layer_prices")
    assert f"<td>{most['unused']:,.0f}</td>" in demo.report.split("Burning costs")[1]


def test_the_demo_is_repeatable_and_never_overwrites_a_users_file(demo, tmp_path):
    assert "Nothing has changed" in treatyline("demo", demo.book).stdout
    (tmp_path / "book.toml").write_text("mine")
    output = treatyline("demo", tmp_path, "--no-close")
    assert (output.returncode, (tmp_path / "book.toml").read_text()) == (2, "mine")
    assert not (tmp_path / "extracts").exists()


def test_the_accuracy_benchmarks_book_passes_its_checks(tmp_path):
    write_demo(tmp_path, seed=1, severity_spread=0.1, with_outward=False)
    assert "passes its data checks" in treatyline("check", tmp_path, "2025Q4").stdout


def test_the_report_works_offline(demo, page):
    problems = []
    page.on("console", lambda message: problems.append(message.text))
    page.goto((demo.folder / "report.html").as_uri())
    [book] = demo.rows("from marts.reserve_summary where level = 'book'")
    assert f"{book['ibnyr'] / 1e6:.1f}m" in page.inner_text("#headline")
    assert f"{book['reserve']:,.0f}" in page.inner_text("#reserves")
    assert "Synthetic" in page.inner_text("header")
    assert page.locator("h2").all_inner_texts()[:3] == [
        "Breaks and warnings",
        "Overrides",
        "Reserves",
    ]
    links = [link.get_attribute("href") for link in page.locator("nav a").all()]
    assert links == [f"#{s.get_attribute('id')}" for s in page.locator("section").all()][1:]
    [whole] = demo.rows("from marts.reserve_ranges where level = 'book'")
    assert f"{whole['q995']:,.0f}" in page.inner_text("#ranges")
    page.evaluate("document.querySelectorAll('details:has(svg)').forEach(d => d.open = true)")
    boxes = [chart.bounding_box() for chart in page.locator("figure svg").all()]
    assert len(boxes) == 34
    assert all(box["width"] > 300 and box["height"] > 100 for box in boxes)

    page.locator("#treaties summary").first.click()
    assert page.locator("#treaties details table").first.is_visible()
    overflow = "[...document.querySelectorAll('.scroll')].some(e => e.scrollWidth > e.clientWidth)"
    assert not page.evaluate(overflow)
    assert (page.strays, problems) == ([], [])
