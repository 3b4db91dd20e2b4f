"""Settings, the files of a book, and reading them."""

import pytest

from tests.support import write_book
from treatyline.book.database import connect, run
from treatyline.book.draft import open_draft
from treatyline.book.extracts import find_extracts
from treatyline.book.readers import load_table
from treatyline.book.schema import TRIANGLES
from treatyline.book.settings import read_settings
from treatyline.errors import Fault, FaultyInput, Refusal, describe_faults
from treatyline.quarter import Quarter

Q4 = Quarter(2025, 4)
HEADER = "segment,origin,development,value"


def touch(book, *names):
    for name in names:
        (book / "extracts" / name).parent.mkdir(parents=True, exist_ok=True)
        (book / "extracts" / name).touch()
    return book


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seed = 1", "currency is missing"),
        ('currency = "euro"', "three-letter code"),
        ("currency = EUR", "not valid TOML"),
        ('currency = "EUR"\nsead = 1', "sead is not a setting. Try seed"),
        ('currency = "EUR"\nibner = false', "Try treaty_reserving.ibner"),
        ('currency = "EUR"\n[treaty_reserving]\nibner = "no"', "valid boolean"),
        ('currency = "EUR"\n[treaty_reserving]\nibner = true', "does not estimate IBNER"),
    ],
)
def test_bad_settings_are_explained(tmp_path, text, words):
    with pytest.raises(FaultyInput, match=words):
        read_settings(write_book(tmp_path, text))


def test_settings_may_have_a_byte_order_mark(tmp_path):
    assert read_settings(write_book(tmp_path, '\ufeffcurrency = "eur"')).currency == "EUR"


def test_a_quarters_own_table_replaces_the_shared_one(tmp_path):
    names = "Claims.csv", "treaties.csv", "2025Q4/claims/a.csv", "2025Q4/claims/b.csv"
    touch(tmp_path, *names, "2025Q3/treaties.csv", "notes.txt", "~$claims.xlsx", ".DS_Store")
    extracts = find_extracts(tmp_path, Q4)
    assert extracts.tables == {
        "claims": ["extracts/2025Q4/claims/a.csv", "extracts/2025Q4/claims/b.csv"],
        "treaties": ["extracts/treaties.csv"],
    }
    assert extracts.ignored == ["extracts/notes.txt"]


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["treaties.csv", "claim.csv"], "looks like the claims table"),
        (["treaties.csv", "claims_2025.csv"], "looks like the claims table"),
        (["claims.csv", "2025Q4/claims final.csv"], "looks like the claims table"),
        (["claims.csv", "claims/a.csv"], "both claim to be the claims table"),
        (["notes.txt"], "has no table for 2025Q4"),
    ],
)
def test_files_that_could_be_misread_are_refused(tmp_path, names, words):
    with pytest.raises(FaultyInput, match=words):
        find_extracts(touch(tmp_path, *names), Q4)


def load(folder, *contents):
    for number, content in enumerate(contents):
        (folder / f"{number}.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    connection = connect()
    reading = load_table(connection, TRIANGLES, folder, [f"{n}.csv" for n in range(len(contents))])
    query = "select row_id, source_file, source_row, segment, measure from raw.triangles order by 1"
    return reading, run(connection, query)


def test_rows_keep_their_file_and_spreadsheet_row(tmp_path):
    first = f'\ufeff{HEADER}\r\n\r\n"two\nlines",2020,12,1\r\n 007 ,2020,12,1\r\n'
    reading, rows = load(
        tmp_path, first, "Value,Origin,Development, Segment ,MEASURE,note\n1,2020,12,NA,Paid,x"
    )
    assert rows == [
        (1, "0.csv", 3, "two\nlines", None),
        (2, "0.csv", 4, "007", None),
        (3, "1.csv", 2, "NA", "paid"),
    ]
    assert (reading.faults, reading.unused_columns) == ([], {"1.csv": ["note"]})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "0.csv: is empty"),
        ("segment,origin,value\n", "row 1, column development: is missing"),
        (f"{HEADER},mesure\n", "column mesure: is not a column of triangles. Name it measure"),
        (f"{HEADER},value\n", "column value: appears twice"),
        (f"{HEADER}\ns,2020,12,1,234\n", "row 2: has 5 cells where the header has 4"),
        (f"{HEADER}\ns,2020,12\n", "row 2: has 3 cells"),
        (f'{HEADER}\ns,2020,12,1\n"s,2021,12,1\n', "row 3: is not valid CSV"),
    ],
)
def test_an_unreadable_file_is_explained(tmp_path, content, words):
    assert words in describe_faults(load(tmp_path, content)[0].faults)


def test_a_long_run_of_one_fault_is_counted():
    faults = [Fault("a.csv", "is bad", "Fix it", row, "c", "x") for row in range(2, 102)]
    lines = describe_faults([*faults, Fault("a.csv", "is worse", "Fix it", 7, "d")]).splitlines()
    assert lines[0] == "a.csv, row 2, column c: 'x' is bad. Fix it."
    assert lines[-2:] == ["... and 75 more like it.", "a.csv, row 7, column d: is worse. Fix it."]


def test_a_quarter_has_one_draft_at_a_time(tmp_path):
    book = write_book(tmp_path)
    with open_draft(book, Q4) as draft, open_draft(book, Quarter(2025, 3)):
        with pytest.raises(Refusal, match="Another close of 2025Q4"), open_draft(book, Q4):
            pass
        assert draft.folder.is_dir()
    assert not draft.folder.exists()
