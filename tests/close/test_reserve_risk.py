"""A book of triangles and construction covers, closed at a year end and again in June."""

import numpy as np
import pytest

from tests.actuarial.cubes import DELAYS, SIZES, product_cube
from tests.actuarial.test_construction import PSAP, PSNEM, in_june
from tests.actuarial.triangles import PATTERN
from tests.support import as_csv, close, write_book

SETTINGS = """currency = "EUR"
reserve_risk.simulations = 2000
construction.premium_coefficients = [1, 0.5]
construction.claims_coefficients = [0]
accepted = [{ check = "stale_table", subject = "booked_reserves", quarter = "2026Q2", reason = "Yearly" }]
"""
SELECTIONS = """segment,measure,selection,value,origin,reason,author
direct,paid,tail,1.005,,<b>Disputes</b> go on,Reserving
direct,paid,bornhuetter_ferguson,,2025,Too young,
direct,paid,case_estimate,,2027,Not yet,
damage,psnem,expected_loss,,2025,Repriced,
damage,psnem,loss_ratio,0.6,2025,Repriced,
"""
YEARS = range(2021, 2027)
# Each year of the line is written half in January and half in October.
HALVES = [("J", "01-01", "{0}-12-31"), ("O", "10-01", "{1}-09-30")]


def direct_cells():
    """A year-end history, and a last diagonal in June 2026 that is just as expected."""
    cell = {"segment": "direct", "premium": 125, "priced_loss_ratio": 0.8}
    for origin in YEARS[:-1]:
        shares = PATTERN[: 2026 - origin]
        ages = {12 * (j + 1): share for j, share in enumerate(shares)}
        ages[max(ages) + 6] = np.sqrt(shares[-1] * np.append(PATTERN, 1)[len(shares)])
        yield from (cell | {"origin": origin, "development": a, "value": 100 * s} for a, s in ages.items())  # fmt: skip


def treaty_tables():
    tables = {"treaties": [], "premiums": [], "claims": []}
    for year in YEARS:
        for name, start, end in HALVES:
            key, money = {"treaty_id": name, "uw_year": year, "layer": 1}, {"currency": "EUR"}
            terms = {"cedant": "C", "lob": "fire", "type": "quota_share", "priced_loss": 60}
            dates = {"inception": f"{year}-{start}", "expiry": end.format(year, year + 1)}
            tables["treaties"].append(key | terms | money | dates)
            tables["premiums"].append(key | money | {"booking_date": dates["inception"], "amount": 100})  # fmt: skip
            for later, paid in enumerate((10, 30, 50)):
                day = f"{year + later}-{'03-31' if name == 'J' else '11-30'}"
                claim = {"claim_id": f"{name}{year}", "occurrence_date": dates["inception"]}
                advice = {"advice_date": day, "status": "revised", "paid": paid, "outstanding": 0}
                tables["claims"].append(key | money | claim | advice)
    # A deposit on the October treaty does not make it written.
    tables["premiums"][-1]["booking_date"] = "2026-06-20"
    return tables


@pytest.fixture(scope="module")
def closes(tmp_path_factory):
    cube, premiums = in_june()
    # Settled cells leave the extracts.
    damage = [r for r in product_cube(0.3, segment="damage") if r["valuation_date"].year - r["manifestation_year"] < 6]  # fmt: skip
    tables = treaty_tables() | {
        "triangles": list(direct_cells()),
        "construction_claims": cube + damage,
        "construction_premiums": premiums + [row | {"segment": "damage"} for row in premiums],
        "booked_reserves": [{"segment": "direct", "date": "2025-12-31", "best_estimate": 200}],
        "inflation_scenarios": [
            {"scenario": rate, "years_ahead": year, "rate": rate}
            for rate in (0.01, 0.03)
            for year in range(1, 31)
        ],
    }
    files = {name: as_csv(rows) for name, rows in tables.items()}
    book = write_book(tmp_path_factory.mktemp("risk"), SETTINGS, selections=SELECTIONS, **files)
    return close(book, "2025Q4"), close(book, "2026Q2")


def by(closed, name, query):
    return {row[name]: row for row in closed.rows(query)}


def test_a_multiplicative_cube_closes_to_its_exact_reserves(closes):
    covers = by(closes[0], "segment", "from marts.construction_reserves")
    figures = ["psap", "psnem", "psnem_regulatory", "one_year_scr"]
    assert [covers["s"][name] for name in figures] == pytest.approx([PSAP, PSNEM, 580, 0], abs=0.01)
    damage = [covers["damage"][name] for name in ("psap", "psnem_unselected", "psnem")]
    assert damage == pytest.approx(0.7 * np.array([PSAP, PSNEM, PSNEM + 38]), abs=0.01)
    assert covers["s"]["scr_with_inflation"] > 0.03 * PSNEM
    assert f"s: PSAP {PSAP:.0f}, PSNEM {PSNEM:.0f}, reserve SCR 0." in closes[0].output.stdout


def test_a_cover_in_june_and_one_that_has_not_been_valued_since(closes):
    covers = by(closes[1], "segment", "from marts.construction_reserves")
    costs = np.convolve([*SIZES, 210], DELAYS)
    assert covers["s"]["psnem"] == pytest.approx(costs[12] / 2 + costs[13:].sum(), abs=0.01)
    assert covers["s"]["psnem_regulatory"] == pytest.approx(420 + 0.75 * 380 + 0.25 * 400)
    assert str(covers["damage"]["valuation_date"]) == "2025-12-31"
    assert "as of its last valuation" in closes[1].warnings()["construction", "damage"]


def test_selections_are_applied_shown_and_accounted_for(closes):
    totals = by(closes[0], "method", "from marts.triangle_totals where segment = 'direct'")
    assert totals["mack"]["ultimate"] == pytest.approx(500)
    assert totals["selected"]["ultimate"] == pytest.approx(402 + 30 + 100 * (1 - 0.3 / 1.005))
    assert "&lt;b&gt;Disputes&lt;/b&gt; go on" in closes[0].report
    aside = by(closes[0], "input_table", "from marts.set_aside_rows")
    assert aside["selections"]["source_row"] == 4
    assert aside["construction_premiums"]["reason"] == "opens after its cover was last valued"


def test_reserve_risk_holds_every_segment_and_what_is_booked(closes):
    risks = by(closes[0], "segment", "from marts.reserve_risk")
    total = risks.pop(None)
    bases = {"damage": "construction", "direct": "paid", "fire": "incurred", "s": "construction"}
    assert {name: row["basis"] for name, row in risks.items()} == bases
    assert total["reserve"] == pytest.approx(200 + 120 + 1.7 * (PSAP + PSNEM) + 0.7 * 38, abs=0.01)
    assert "booked 200 is over 5%" in closes[0].warnings()["reserve_risk", "direct"]
    flows = closes[0].rows("select segment, sum(amount) from marts.segment_cash_flows group by all")
    assert dict(row.values() for row in flows) == pytest.approx({n: r["modelled"] for n, r in risks.items()})  # fmt: skip


def test_in_june_the_new_underwriting_year_is_reserved_as_far_as_it_is_written(closes):
    [new] = closes[1].rows(
        """from marts.triangle_origins
        where (segment, measure, method, origin) = ('fire', 'paid', 'selected', '2026')"""
    )
    assert (new["selected_method"], new["premium"], new["prior"]) == ("bornhuetter_ferguson", 200, 120)  # fmt: skip
    assert (new["unexpired"], new["reserve"]) == pytest.approx((60, 120 * (0.5 - 0.1)))


def test_development_as_expected_moves_no_ultimate(closes):
    assert closes[0].rows("from marts.triangle_movements") == []
    moves = by(closes[1], "origin", "from marts.triangle_movements where segment = 'direct'")
    assert moves["2024"]["expected"] == pytest.approx(100 * (0.48**0.5 - 0.6))
    assert moves["2024"]["actual"] == pytest.approx(moves["2024"]["expected"])
    assert moves["2024"]["closing"] == pytest.approx(moves["2024"]["opening"])
    fire = by(closes[1], "origin", "from marts.triangle_movements where (segment, measure) = ('fire', 'paid')")  # fmt: skip
    assert (fire["2025"]["restatement"], fire["2025"]["actual"]) == (0, 20)
    assert "Movement of the selected ultimate since 2025Q4" in closes[1].report
