"""The tables of outward reinsurance and capital, as people save them."""

import pytest

from tests.book.reading import read, workbook
from tests.support import write_book
from treatyline.book.checking import checked_book
from treatyline.errors import FaultyInput
from treatyline.quarter import Quarter

CURVE = "currency;date;maturity;{}\nEUR;2025-12-31;1;0,35"
SHOCKS = "shock,kind,value\nS,{},{}"
SUPPLIED = "item,date,amount,author\nmarket,2025-12-31,5,Risk\n{},2025-12-31,1,Risk"


@pytest.mark.parametrize(
    "answers", ["Yes NO", "Y N", "TRUE FALSE", "1 0", "1.0 0.0", "Oui Non", "O N", "VRAI FAUX"]
)
def test_yes_and_no(tmp_path, answers):
    text = "reinsurer_id,security_list\nR,{}\nS,{}".format(*answers.split())
    assert read(tmp_path, "reinsurers", text).column("security_list") == ["yes", "no"]


def test_the_booleans_of_a_workbook(tmp_path):
    rows = [["entity", "tax_rate", "in_scope"], ["A", 0.25, True], ["B", 0.25, False]]
    path = workbook(tmp_path / "entities.xlsx", Entities=rows)
    assert read(tmp_path, "entities", path).column("in_scope") == ["yes", "no"]


@pytest.mark.parametrize(
    ("table", "text", "settings", "column", "expected"),
    [
        ("entities", "entity;tax_rate\nA;40%\nB;0,4\nC;12,5 %", "", "tax_rate", [0.4, 0.4, 0.125]),
        ("entities", "entity,tax_rate\nBermuda,0\nParis,0.25", "", "tax_rate", [0, 0.25]),
        ("entities", "entity,tax_rate\nBermuda,0.0%", "", "tax_rate", [0]),
        ("entities", "entity,tax_rate\nA,0.25\nB,0.3\nTotal,0.55", "", "entity", ["A", "B"]),
        ("lines", "lob,segment,expense_rate,handling_rate\nmotor,Other motor,0,0", "", "lob", ["motor"]),
        ("lines", "lob,segment,expense_rate,handling_rate,largest_limit\nl,assistance,0.1,0,Unlimited", "", "largest_limit", [None]),
        ("reinsurers", "reinsurer_id,rating\nSwiss Re,AA\nTotal Re,A", "", "reinsurer_id", ["Swiss Re", "Total Re"]),
        ("reinsurers", "reinsurer_id,balance\nR,1\nS,2\nTOTAL,3", "", "balance", [1, 2]),
        ("reinsurers", "reinsurer_id,group\nR,Alpha Re\nS,Alpha\xa0Re", "", "group", ["Alpha Re"] * 2),
        ("reinsurers", 'reinsurer_id;rating\nR;A +\nS;"AA\u2013 ; Baa 1;"\nT;Not rated', "", "rating", ["A+", "AA-;Baa1", "Not rated"]),
        ("reinsurers", "reinsurer_id;rating;group;\nR;A+;Alpha;", "", "group", ["Alpha"]),
        ("event_losses", "event_id,treaty_id,rate,currency,loss\nA,T,0.1,EUR,5\nTotal,T,0.1,EUR,5", "", "event_id", ["A"]),
        ("yield_curves", CURVE.format("Rate (%)"), "units = {rate = 0.01}", "rate", [0.0035]),
        ("yield_curves", CURVE.format("Rate (%)") + "%", "", "rate", [0.0035]),
        ("yield_curves", CURVE.format("rate"), "units = 1000", "rate", [0.35]),
        ("exposure_shocks", SHOCKS.format("inflation", "5%"), "", "value", [0.05]),
        ("exposure_shocks", SHOCKS.format("loss_ratio", "150%"), "", "value", [1.5]),
        ("supplied_amounts", SUPPLIED.format("lapse"), "units = 1000", "amount", [5000, 1000]),
    ],
)  # fmt: skip
def test_what_has_one_meaning_is_read(tmp_path, table, text, settings, column, expected):
    assert read(tmp_path, table, text, settings=settings).column(column) == expected


@pytest.mark.parametrize(
    ("table", "text", "settings", "words"),
    [
        ("reinsurers", "reinsurer_id,security_list\nR,N/A", "", "'N/A' is not a known code"),
        ("reinsurers", "reinsurer_id,solvency_ratio\nR,unknown", "", "'unknown' is not a number"),
        ("reinsurers", "reinsurer_id;rating;group\nR;A+;A1;", "", "row 2: has 4 cells where the header has 3"),
        ("reinsurers", "reinsurer_id,Recovery rate %\nR,1", "", "units = { recovery_rate = 0.01 }"),
        ("entities", "entity,tax_rate\nBermuda,exempt\nParis,0.25", "", "'exempt' is not a number"),
        ("exposure_shocks", SHOCKS.format("dispute", "two"), "", "'two' is not a number"),
        ("exposure_shocks", SHOCKS.format("loss_ratio", "50%"), "", "a factor or a rise"),
        ("exposure_shocks", SHOCKS.format("fx", "+0.3"), "", "a factor or a rise"),
        ("yield_curves", CURVE.format("Rate (%)"), "", "units = { rate = 0.01 }"),
        ("yield_curves", CURVE.format("rate\n;;years;%"), "", "units = { rate = 0.01 }"),
        ("yield_curves", CURVE.format("spot_pct"), 'columns = {spot_pct = "rate"}', "units = { rate = 0.01 }"),
        ("supplied_amounts", SUPPLIED.format("low_limit_vehicles"), "units = 1000", "'low_limit_vehicles' is a ratio or a count"),
        ("supplied_amounts", SUPPLIED.format("np_factor"), "units = {amount = 0.001}", "'np_factor' is a ratio or a count"),
    ],
)  # fmt: skip
def test_what_is_in_doubt_is_refused(tmp_path, table, text, settings, words):
    assert words in read(tmp_path, table, text, settings=settings).faults


def check(book):
    with checked_book(book, Quarter(2025, 4)):
        pass


def test_the_usual_ratings_pass(tmp_path):
    ratings = ["AAA", "aa-", "A +", "Aa3", "Baa1;BBB+", "Caa2", "D", "NR", "n/a", "Not rated"]
    rows = "".join(f"\nTotal {n} Re,{rating}" for n, rating in enumerate(ratings))
    check(write_book(tmp_path, reinsurers=f"reinsurer_id,rating{rows}"))


@pytest.mark.parametrize("rating", ["A++", "A-1", "A (stable)", "A+ A1", "2"])
def test_another_rating_is_refused_by_its_row(tmp_path, rating):
    with pytest.raises(FaultyInput, match=r"row 2, column rating: .* not a long-term rating"):
        check(write_book(tmp_path, reinsurers=f"reinsurer_id,rating\nR,{rating}"))


@pytest.mark.parametrize("shock", ["dispute,1.5", "prudence,0.9", "loss_ratio,0.2"])
def test_a_shock_must_suit_its_kind(tmp_path, shock):
    with pytest.raises(FaultyInput, match="not a possible figure"):
        check(write_book(tmp_path, exposure_shocks=f"shock,kind,value\nS,{shock}"))
