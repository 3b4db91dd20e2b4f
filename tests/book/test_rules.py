"""Every rule is broken by a planted row, and both Great Expectations and plain SQL must find it."""

import csv

import pytest

from tests.support import SMALL_BOOK, write_book
from treatyline.book.database import connect
from treatyline.book.extracts import find_extracts
from treatyline.book.intake import check_table, load_extracts, pass_gate
from treatyline.book.quality.rules import find_broken, schema_rules
from treatyline.book.quality.table_rules import rules_for
from treatyline.book.schema import TABLES, columns
from treatyline.book.settings import Settings
from treatyline.expectations import suites
from treatyline.quarter import Quarter

YEAR = {"inception": "2024-01-01", "expiry": "2024-12-31"}
# A sound row for each table. {n} makes each planted row a key, line or contract of its own.
SOUND = {
    "treaties": {"treaty_id": "T{n}", "uw_year": 2024, "layer": 1, "cedant": "C", "lob": "l", "type": "xl", "currency": "EUR", **YEAR, "retention": 5, "limit": 5},
    "premiums": {"treaty_id": "T{n}", "uw_year": 2024, "layer": 1, "booking_date": "2024-02-01", "currency": "EUR", "amount": 1},
    "claims": {"claim_id": "C{n}", "treaty_id": "T", "uw_year": 2024, "layer": 1, "occurrence_date": "2024-02-01", "advice_date": "2024-03-01", "status": "initial", "currency": "EUR", "paid": 0, "outstanding": 1},
    "generators": {"generator_id": "G{n}", "uw_year": 2024, "cedant": "C", "lob": "l", "currency": "EUR", "threshold": 2},
    "generator_map": {"generator_id": "G0", "uw_year": 2024, "treaty_id": "T{n}"},
    "patterns": {"lob": "l{n}", "kind": "reporting", "age_months": 12, "share": 1},
    "fx_rates": {"currency": "GBP", "date": "{day}", "rate": 1.2},
    "triangles": {"segment": "s{n}", "origin": 2024, "development": 12, "value": 1},
    "fac": {"fac_id": "F{n}", "entity": "E", "lob": "l", "type": "quota_share", "currency": "EUR", "premium": 1, **YEAR, "reinsurer_id": "R0", "share": 0.5},
    "reinsurers": {"reinsurer_id": "R{n}"},
    "clauses": {"treaty_id": "K{n}", "uw_year": 2024, "layer": 1},
    "pools": {"lob": "l{n}", "uw_year": 2024, "loss_ratio": 0.7},
    "severity_quantiles": {"generator_id": "CUSTOM", "uw_year": 2024, "probability": "0.0{n}1", "loss": 3},
    "losses": {"generator_id": "G0", "year": 2024, "amount": 3},
    "exposures": {"generator_id": "G0", "year": "{year}", "exposure": 3},
    "indices": {"index_id": "I{n}", "year": 2024, "value": 3},
    "risk_profiles": {"treaty_id": "T{n}", "uw_year": 2024, "sum_insured": 3, "premium": 1, "loss_ratio": 0.7},
    "selections": {"segment": "s0", "selection": "cape_cod", "reason": "why"},
    "booked_reserves": {"segment": "s{n}", "date": "2024-12-31", "best_estimate": 1},
    "construction_claims": {"segment": "c{n}", "opening_year": 2020, "manifestation_year": 2022, "valuation_date": "2024-12-31", "paid": 1, "outstanding": 1},
    "construction_premiums": {"segment": "c0", "opening_year": "{year}", "amount": 5},
    "inflation_scenarios": {"scenario": "{n}", "years_ahead": 1, "rate": 0.02},
    "control_totals": {"measure": "paid", "date": "{day}", "currency": "EUR", "amount": 1},
}  # fmt: skip
# Sound rows for other tables' rows to refer to.
REFERRED_TO = {
    "treaties": [
        *({"treaty_id": f"K{n}", "lob": "paying"} for n in range(100)),
        *({"treaty_id": f"SURPLUS{n}", "type": "surplus"} for n in range(3)),
        {"treaty_id": "UNPAID"},
    ],
    "generators": [{"generator_id": "CUSTOM", "severity": "custom"}, {"generator_id": "G0", "uw_year": 2021}],
    "patterns": [{"lob": "paying", "kind": "payment"}],
    "indices": [{"index_id": "GAP", "year": year} for year in (2024, 2026, 2027)],
}  # fmt: skip
NO_RATE = ("currency", "no exchange rate", {"currency": "JPY"})
BACKWARDS = ("expiry", "before the inception", {"expiry": "2023-12-31"})
FAC_TERMS = {"entity": "X", "lob": "x", "type": "xl", "currency": "GBP", "premium": 2, "inception": "2024-01-02", "expiry": "2025-01-01", "limit": 7, "ceded_share": 0.5}  # fmt: skip
# The column blamed, words of the problem, then the rows to plant. The last row is at fault.
PLANTS = {
    "treaties": [
        BACKWARDS,
        NO_RATE,
        ("retention", "empty on an xl", {"retention": ""}),
        ("reinstatements", "no limit to reinstate", {"limit": "", "reinstatements": 1}),
        ("reinstatement_rates", "does not match", {"reinstatements": 3, "reinstatement_rates": "1;1"}),
        ("reinstatement_rates", "1,000%", {"reinstatement_rates": "100"}),
    ],
    "premiums": [NO_RATE],
    "claims": [NO_RATE],
    "generators": [
        NO_RATE,
        ("frequency_variance", "below the mean", {"frequency_mean": 4, "frequency_variance": 2}),
        ("shape", "not positive", {"severity": "weibull", "shape": 0}),
        ("threshold", "cannot start", {"severity": "pareto", "threshold": 0}),
        ("scale", "cannot apply", {"severity": "pareto", "scale": 9}),
        ("cap", "cannot apply", {"severity": "gpd", "cap": 9}),
        ("cap", "not above the threshold", {"severity": "pareto", "cap": 2}),
        ("currency", "differs between the years", {"generator_id": "G0", "uw_year": 2020, "currency": "GBP"}),
    ],
    "clauses": [
        ("treaty_id", "not in treaties", {"layer": 2}),
        ("index_trigger", "without index_id", {"index_trigger": 0.1}),
        ("index_clause", "without index_id", {"index_clause": "excess"}),
        ("indexed_terms", "without index_id", {"indexed_terms": "retention"}),
        ("annuity_rate", "without annuity_clause", {"annuity_rate": 0.1}),
        ("annuity_clause", "without annuity_rate", {"annuity_clause": "commutation"}),
        ("slide", "without commission", {"slide": 1, "slide_from": 0.5}),
        ("slide", "without slide_from", {"slide": 1, "commission": 0.3}),
        ("slide_from", "without slide", {"slide_from": 0.5}),
        ("least_commission", "without slide", {"least_commission": 0.1}),
        ("least_commission", "above the commission", {"least_commission": 0.4, "commission": 0.3, "slide": 1, "slide_from": 0.5}),
        ("expense_allowance", "without profit_commission", {"expense_allowance": 0.1}),
        ("pro_rata_time", "only to an xl", {"treaty_id": "SURPLUS0", "pro_rata_time": 1}),
        ("pro_rata_time", "other than 0 or 1", {"pro_rata_time": 0.5}),
        ("pro_rata_time", "does not match", {"pro_rata_time": "1;0"}),
        ("loss_unit", "risk by risk", {"treaty_id": "SURPLUS1", "loss_unit": "event"}),
        ("index_id", "only to an xl", {"treaty_id": "SURPLUS2", "index_id": "GAP"}),
        ("index_id", "without the dates", {"treaty_id": "UNPAID", "index_id": "GAP"}),
        ("index_id", "for every year", {"index_id": "GAP"}),
    ],
    "severity_quantiles": [("generator_id", "as a custom law", {"generator_id": "G0"})],
    "losses": [
        NO_RATE,
        ("generator_id", "not in generators", {"generator_id": "nobody"}),
        ("annuity", "without annuity_years", {"annuity": 1}),
    ],
    "exposures": [("generator_id", "not in generators", {"generator_id": "nobody"})],
    "generator_map": [("generator_id", "not in generators", {"uw_year": 2023})],
    "patterns": [
        ("share", "below the share", {}, {"age_months": 36}, {"age_months": 24, "share": 0.9}),
        ("share", "short of 1", {"share": 0.98}),
        ("share", "not 0 at age 0", {}, {"age_months": 0, "share": 0.2}),
    ],
    "fx_rates": [("rate", "not 1", {"currency": "EUR"})],
    "triangles": [
        ("origin", "same length", {}, {"origin": 2023}, {"origin": "2022Q2"}),
        ("priced_loss_ratio", "no premium", {"priced_loss_ratio": 0.7}),
    ],
    "selections": [
        ("value", "needs a figure", {"selection": "tail"}),
        ("value", "cannot apply", {"value": 0.7}),
        ("value", "not a possible figure", {"selection": "tail", "value": "0.5%"}),
        ("origin", "cannot apply", {"selection": "simple_average", "origin": 2024}),
        *((name, "cannot apply", {"selection": "anniversaries", name: 12}) for name in ("development", "until")),
        ("calendar", "cannot apply", {"calendar": 2024}),
        ("until", "below the development", {"development": 24, "until": 12}),
        ("selection", "where it applies", {"selection": "exclude"}),
        ("selection", "two triangles", {"selection": "lead"}, {"selection": "lead"}),
        ("measure", "does not take", {"selection": "recovery_rate", "value": 0.5, "measure": "paid"}),
        ("segment", "no triangle of this measure", {"measure": "incurred"}),
    ],
    "booked_reserves": [
        ("best_estimate", "is not case_reserves", {"case_reserves": 60, "ibnr": 50, "recoveries": 10, "best_estimate": 100}),
        ("date", "not a quarter end", {"date": "2024-11-30"}),
    ],
    "construction_claims": [
        ("manifestation_year", "before the opening", {"manifestation_year": 2019}),
        ("valuation_date", "before the manifestation", {"valuation_date": "2021-12-31"}),
        ("valuation_date", "not a month end", {"valuation_date": "2024-12-30"}),
        *((name, "is negative", {name: -1}) for name in ("paid", "outstanding", "recoveries", "expected_recoveries")),
    ],
    "construction_premiums": [
        ("segment", "not in construction_claims", {"segment": "nobody"}),
        ("amount", "less than what is to be deducted", {"cancellations": 3, "acquisition_costs": 3}),
    ],
    "inflation_scenarios": [
        ("segment", "not in construction_claims", {"segment": "nobody"}),
        ("scenario", "lacks a year", {"segment": "c1", "years_ahead": 2}),
    ],
    "fac": [
        BACKWARDS,
        NO_RATE,
        ("limit", "empty on an xl", {"type": "xl"}),
        ("share", "above 100%", {"reinsurer_id": "R1"}, {"share": 0.51}),
        ("reinsurer_id", "not in reinsurers", {"reinsurer_id": "nobody"}),
        *((name, "differs", {"reinsurer_id": "R1", "limit": 6}, {"limit": 6, name: value}) for name, value in FAC_TERMS.items()),
    ],
}  # fmt: skip
UNREADABLE = {
    columns.INTEGER: ["1.5", "x"],
    columns.NUMBER: ["nan", "inf", "1.2.3", "1_0"],
    columns.AMOUNT: ["40%"],
    columns.MONEY: ["12 34", "1e40"],
    columns.DATE: ["2025-02-30", "13/13/2025", "25-01-01"],
    columns.CURRENCY: ["EURO"],
    columns.RATES: ["1/1"],
    columns.PERIOD: ["2024Q5"],
}


def plants_for(table):
    for column in table.columns:
        name = column.name
        for text in UNREADABLE.get(column.kind, []):
            yield name, f"is not a {column.kind.name}", {name: text}
        if column.required and len(SOUND[table.name]) > 1:
            yield name, "is empty", {name: ""}
        if column.codes:
            yield name, "not a known code", {name: "other"}
        bounds = ((column.above, 0), (column.least, -1), (column.most, 1))
        for value in (bound + step for bound, step in bounds if bound is not None):
            yield name, "out of range", {name: -3 if name == "development" else value}
    if table.key:
        yield table.key[0], "more than one row", {}, {}
    if table is TABLES["reinsurers"]:
        yield "reinsurer_id", "is empty", {"reinsurer_id": "", "rating": "A"}
    yield from PLANTS.get(table.name, [])


def validate(book):
    connection, quarter = connect(), Quarter(2025, 4)
    settings = Settings(currency="EUR")
    load_extracts(connection, book, find_extracts(book, quarter), quarter, settings)
    return connection, pass_gate(connection, settings, None, suites.validate).tables


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    book, expected = write_book(tmp_path_factory.mktemp("rules")), {}
    for name, table in TABLES.items():
        rows, expected[name] = [], []
        for n, (column, words, *changes) in enumerate(
            [(None, None, {})] * 2 + [*plants_for(table)]
        ):
            day = f"{2000 + n}-01-01"
            sound = {k: str(v).format(n=n, day=day, year=2000 + n) for k, v in SOUND[name].items()}
            rows += [sound | change for change in changes]
            if column:
                expected[name].append((len(rows) + 1, column, words))
        rows += [rows[0] | change for change in REFERRED_TO.get(name, [])]
        with (book / "extracts" / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, [column.name for column in table.columns])
            writer.writeheader()
            writer.writerows(rows)
    return *validate(book), expected


@pytest.mark.parametrize("name", TABLES)
def test_each_planted_row_is_found_in_its_cell(planted, name):
    _, outcomes, expected = planted
    found = {(fault.row, fault.column): fault for fault in outcomes[name].faults}
    assert [plant for plant in expected[name] if plant[2] not in str(found.get(plant[:2]))] == []
    assert {fault.file for fault in found.values()} == {f"extracts/{name}.csv"}
    assert min(row for row, _ in found) > 3, "the two sound rows are blamed"


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_no_rule_goes_unproved_and_sql_agrees(planted, table):
    connection, outcomes, _ = planted
    faults, rules = outcomes[table.name].faults, rules_for(table)
    assert {(f.column, f.problem) for f in faults} == {(r.column, r.problem) for r in rules}
    assert check_table(connection, table, find_broken).faults == faults
    assert len(rules) == len(list(schema_rules(table))) + len(PLANTS.get(table.name, []))


def test_batches_find_what_one_pass_finds(planted, monkeypatch):
    connection, outcomes, _ = planted
    monkeypatch.setattr(suites, "_BATCH_ROWS", 7)
    assert check_table(connection, TABLES["claims"], suites.validate) == outcomes["claims"]


def test_a_sound_book_has_no_fault():
    _, outcomes = validate(SMALL_BOOK)
    assert [fault for outcome in outcomes.values() for fault in outcome.faults] == []
    assert outcomes["claims"].rows == 16
