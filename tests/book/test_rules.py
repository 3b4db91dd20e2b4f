"""Every rule is broken by a planted row, and both Great Expectations and plain SQL must find it."""

import csv

import pytest

from tests.book.plants import PLANTS, REFERRED_TO, SOUND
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
