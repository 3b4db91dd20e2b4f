"""One mid-year close of a book in which nearly every layer has something odd about it."""

import math

import openpyxl
import pytest

from tests.support import close, write_book

NAMES = ["=1+1", "<b>x</b>", "O'Neil; --", "{=A1} $x$"]
# Every generator but `far` sends 2 claims a year above 100, exponential with mean 100.
CLAIM = 100 * (1 - math.exp(-1))
YEAR_LOSS = 2 * CLAIM


def treaty(name, **changes):
    row = {"treaty_id": name, "uw_year": 2024, "layer": 1, "cedant": name, "lob": "given", "type": "xl", "currency": "EUR", "inception": "2024-01-01", "expiry": "2024-12-31", "basis": "", "retention": 100, "limit": 100, "aad": "", "aal": "", "share": 1, "priced_loss": round(YEAR_LOSS, 2)}  # fmt: skip
    return ",".join(map(str, (row | changes).values()))


THIS_YEAR = {"uw_year": 2025, "inception": "2025-01-01", "expiry": "2025-12-31"}
TABLES = {
    "treaties": [
        "treaty_id,uw_year,layer,cedant,lob,type,currency,inception,expiry,basis,retention,limit,aad,aal,share,priced_loss",
        treaty("HALF", **THIS_YEAR),
        treaty("ATTACHING", **THIS_YEAR, basis="risks_attaching"),
        treaty("PREPAID", uw_year=2025, inception="2025-07-01", expiry="2026-06-30"),
        treaty("LONG", expiry="2025-06-30", priced_loss=""),
        treaty("TOOFAST", lob="fast", basis="risks_attaching"),
        treaty("FOREIGN", currency="GBP", retention=50, limit=50, share=0.5, priced_loss=round(YEAR_LOSS / 4, 2)),
        treaty("STALE", priced_loss=round(YEAR_LOSS / 0.9602, 2)),
        treaty("TWINS"),
        treaty("TWINS2", cedant="TWINS"),
        treaty("UNMAPPED"),
        treaty("LATER", cedant="UNMAPPED", inception="2025-10-01", expiry="2026-09-30"),
        treaty("LEFTOVER"),
        treaty("NOMATCH", priced_loss=500),
        treaty("NOGENERATOR"),
        treaty("BLANK"),
        treaty("LOW", retention=50),
        treaty("INFINITE", limit="", priced_loss=""),
        treaty("HEAVY", limit="", priced_loss=""),
        treaty("NOPATTERN", lob="bare"),
        treaty("NOFGU", aad=50, aal=100, priced_loss=""),
        treaty("UNSEEN", aad=50, priced_loss=""),
        treaty("QUOTA", type="quota_share", retention="", limit=""),
        *(treaty(name) for name in NAMES),
    ],
    "generators": [
        "generator_id,uw_year,cedant,lob,currency,threshold,frequency_mean,frequency_variance,severity,scale,shape,remark",
        *(f"{name},{year},{cedant},given,EUR,100,2,{variance},gpd,100,0," for name, year, cedant, variance in [
            ("g", 2024, "", ""), ("g", 2025, "", ""), ("own", 2024, "UNMAPPED", ""), ("spare", 2024, "", ""),
            ("twin1", 2024, "TWINS", ""), ("twin2", 2024, "TWINS", 6),
            ("later", 2024, "UNMAPPED", ""), ("left1", 2024, "LEFTOVER", ""), ("left2", 2024, "LEFTOVER", ""),
        ] for cedant in [cedant or "X"]),
        "blank,2024,X,given,EUR,100,,,,,,",
        "infinite,2024,X,given,EUR,100,2,,pareto,,0.9,",
        "heavy,2024,X,given,EUR,100,2,,pareto,,1.5,",
    ],
    "generator_map": [
        "generator_id,uw_year,treaty_id,layer",
        *(f"g,2025,{name},1" for name in ("HALF", "ATTACHING", "PREPAID")),
        *(f"g,2024,{name},1" for name in ("LONG", "TOOFAST", "FOREIGN", "STALE", "LOW", "NOPATTERN", "NOFGU", "UNSEEN", "GONE", *NAMES)),
        "g,2024,NOMATCH,",
        "later,2024,LATER,1",
        *(f"{name.lower()},2024,{name},1" for name in ("BLANK", "INFINITE", "HEAVY")),
    ],
    "patterns": [
        "lob,kind,age_months,share",
        *(f"given,reporting,{point}" for point in ("0,0", "6,0.1", "12,0.3", "24,0.7", "36,1")),
        "fast,reporting,12,1",
        "given,payment,12,1",
    ],
    "claims": [
        "claim_id,treaty_id,uw_year,layer,occurrence_date,advice_date,status,currency,fgu,paid,outstanding",
        "1,NOFGU,2024,1,2024-03-01,2024-06-30,initial,EUR,,0,40",
        "1,NOFGU,2024,1,2024-03-01,2024-07-01,settled,EUR,,90,0",
        "2,UNSEEN,2024,1,2024-03-01,2024-02-01,initial,EUR,,0,0",
        "3,STALE,2024,1,2024-03-01,2024-02-01,initial,EUR,150,0,50",
        "4,FOREIGN,2024,1,2024-03-01,2024-08-01,initial,EUR,100,0,0",
        "1,NOFGU,2024,1,2024-03-01,2024-07-01,settled,EUR,,10,0",
    ],
    "premiums": ["treaty_id,uw_year,layer,booking_date,currency,amount", "PREPAID,2025,1,2025-06-30,EUR,150"],
    "fx_rates": ["currency,date,rate", "GBP,2025-03-31,2"],
    "triangles": ["segment,origin,development,value,measure", "given,2023,12,5,incurred", "given,2023,24,10,incurred", "given,2024,12,7,incurred"],
    "fac": ["fac_id,entity,lob,type,currency,premium,inception,expiry,reinsurer_id,share,limit", "F,E,l,xl,GBP,60,2025-01-01,2025-12-31,R,0.8,100"],
    "notes": ["not a table"],
}  # fmt: skip


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    tables = {name: "\n".join(lines) for name, lines in TABLES.items()}
    settings = 'currency = "EUR"\n[[sources]]\nfiles = "claims.csv"\nmovements = ["paid"]'
    return close(write_book(tmp_path_factory.mktemp("awkward"), settings, **tables), "2025Q2")


@pytest.fixture(scope="module")
def layers(awkward):
    return {name: row for (name, _, _), row in awkward.layers().items()}


@pytest.mark.parametrize(
    ("name", "late", "unexpired"),
    [
        ("HALF", 0.5 - 0.1, 0.5),
        ("ATTACHING", 0.125 - 0.1, 0.875),
        ("PREPAID", 0, 1),
        ("LONG", 0.5, 0),
        ("TOOFAST", 0, 0.125),
        ("UNMAPPED", 0.5, 0),
        # Half of the layer, and a generator in another currency.
        ("FOREIGN", 0.5 / 2, 0),
        ("NOFGU", 0, 0),
        # These fall back on the priced loss: its unreported share or, with no pattern, all of it.
        ("QUOTA", 0.5, 0),
        ("LOW", 0.5, 0),
        ("NOPATTERN", 1, 0),
    ],
)
def test_shares_of_the_year(layers, name, late, unexpired):
    found = layers[name]["ibnyr"], layers[name]["unexpired_loss"]
    assert found == pytest.approx((late * YEAR_LOSS, unexpired * YEAR_LOSS), rel=1e-4)


def test_a_claim_on_the_retention_is_not_reported_and_one_without_a_ground_up_cost_is(layers):
    assert [layers[name]["reported_claims"] for name in ("FOREIGN", "NOFGU", "UNSEEN")] == [0, 1, 0]


def test_a_reserve_that_no_price_confirms_is_flagged(awkward, layers):
    assert layers["NOFGU"]["status"] == "warning"
    assert "no priced loss confirms" in layers["NOFGU"]["reason"]
    assert "No priced loss confirms the generators of 4 layers" in awkward.report


def test_an_ambiguous_map_gives_a_range_and_books_its_top(layers):
    twins = layers["TWINS"]
    assert (twins["mapping_status"], layers["UNMAPPED"]["mapping_status"]) == (
        "ambiguous",
        "inferred",
    )
    # With no claim reported, the negative binomial twin (size 1) expects half of the other's.
    assert (twins["ibnyr_least"], twins["ibnyr"]) == pytest.approx((CLAIM / 2, CLAIM))


@pytest.mark.parametrize(
    ("name", "status", "check", "words"),
    [
        ("STALE", "warning", "replication", "-3.98% on the priced loss"),
        ("NOMATCH", "warning", "generator_map", "within 1.00% of the priced loss"),
        ("LEFTOVER", "warning", "generator_map", "within 1.00% of the priced loss"),
        ("NOGENERATOR", "warning", "generator_map", "generator is linked"),
        ("BLANK", "warning", "replication", "has no frequency_mean, severity"),
        ("LOW", "warning", "replication", "below the threshold"),
        ("INFINITE", "failed", "replication", "mean loss is infinite"),
        ("NOPATTERN", "warning", "layer_reserve", "0 reported claims and a fit needs 30"),
        ("HEAVY", "warning", "layer_reserve", "too heavy for a standard deviation"),
        ("TWINS", "warning", "layer_reserve", "highest IBNYR"),
        ("TOOFAST", "warning", "layer_reserve", "more than this cover has earned"),
        ("LONG", "warning", "layer_reserve", "its 18 months of cover"),
        ("UNSEEN", "warning", "layer_reserve", "eroded its annual deductible"),
    ],
)
def test_a_layer_in_trouble_says_why(awkward, layers, name, status, check, words):
    layer = layers[name]
    assert (layer["status"], layer["ibnyr"] is None) == (status, status == "failed")
    assert words in layer["reason"]
    assert words in awkward.warnings()[check, f"{name} 2024 layer 1"]
    assert words in awkward.report


@pytest.mark.parametrize(
    ("check", "subject", "words"),
    [
        ("old_rate", "GBP", "2025-03-31"),
        ("advice_before_loss", "Claim 3, STALE 2024 layer 1", "2024-02-01"),
        ("unused_generator", "spare 2024", "feeds no layer"),
        ("unknown_link", "GONE 2024 layer 1", "generator g"),
        ("ignored_file", "extracts/notes.csv", "not read"),
        ("ignored_columns", "extracts/generators.csv", "remark"),
        ("replaced_triangle", "given incurred", "supplied"),
        ("reporting_pattern", "given", "different speeds"),
        ("reporting_pattern", "bare", "none can be fitted"),
        ("fac_placement", "F", "80.0%"),
        ("fac_rate_on_line", "F", "60%"),
    ],
)
def test_warnings(awkward, check, subject, words):
    assert words in awkward.warnings()[check, subject]


def test_a_mid_year_triangle_is_cut_at_the_quarters_anniversaries(awkward):
    cells = awkward.rows("from marts.triangle_cells where measure = 'paid'")
    found = [(cell["origin"], cell["development"], cell["value"]) for cell in cells]
    assert found == [("2024", 6, 0), ("2024", 18, 100), ("2025", 6, 0)]


def test_names_stay_text(awkward, page):
    assert set(NAMES) < {row["cedant"] for row in awkward.layers().values()}
    sheet = openpyxl.load_workbook(awkward.folder / "close.xlsx")["treaty_reserves"]
    cells = [row[3] for row in sheet.iter_rows() if row[3].value in NAMES]
    assert [cell.data_type for cell in cells] == ["s"] * len(NAMES)
    page.goto((awkward.folder / "report.html").as_uri())
    for place in ("#reserves table", "#reserves svg"):
        shown = "".join(page.locator(place).all_text_contents())
        assert [name for name in NAMES if name not in shown] == []


def test_a_movement_that_is_merged_into_another_is_still_traced(awkward):
    found = awkward.ask("explain", "treaty_reserves.paid", "treaty_id=NOFGU")
    rows = [one["row"] for one in found["sources"] if one["file"] == "extracts/claims.csv"]
    assert (found["value"], rows) == (100, [2, 3, 7])
    moved = awkward.ask("impact", "--file", "claims.csv", "--row", 3)
    paid = [one for one in moved if one["table"] == "treaty_reserves" and "paid" in one["columns"]]
    assert [row["treaty_id"] for one in paid for row in one["rows"]] == ["NOFGU"]
