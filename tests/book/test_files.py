"""Settings, and the files of a book."""

import pytest

from tests.support import write_book
from treatyline.book.draft import open_draft
from treatyline.book.extracts import find_extracts
from treatyline.book.settings import read_settings
from treatyline.book.templates import write_templates
from treatyline.errors import Fault, FaultyInput, Refusal, describe_faults
from treatyline.quarter import Quarter

Q4 = Quarter(2025, 4)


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
        (
            'currency = "EUR"\n[treaty_reserving]\nsimulations = 2000000',
            "less than or equal to 1000000",
        ),
        ('currency = "EUR"\n[checks]\nblock = ["paid_falls"]', "try paid_fell"),
        ('currency = "EUR"\n[[accepted]]\ncheck = "paid_fell"', r"accepted\[1\].reason is missing"),
        (
            'currency = "EUR"\n[[accepted]]\ncheck = "paid_fell"\nreason = " "',
            "at least 1 character",
        ),
        ('currency = "EUR"\n[[sources]]\nfiles = "*"\nunit = 1000', "Try sources.units"),
        (
            'currency = "EUR"\n[[sources]]\nfiles = "*"\nnegate = ["share"]',
            "share is not an amount",
        ),
        (
            'currency = "EUR"\n[[sources]]\nfiles = "*"\nencoding = "french"',
            "must name a text encoding",
        ),
        ('currency = "EUR"\n[[sources]]\nfiles = "*"\ncolumns = {a = "payed"}', "try paid"),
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


def test_a_users_file_replaces_the_untouched_template(tmp_path):
    write_templates(tmp_path)
    extracts = find_extracts(touch(tmp_path, "claims.xlsx", "2025T4/premiums.csv"), Q4)
    assert extracts.tables["claims"] == ["extracts/claims.xlsx"]
    assert extracts.tables["premiums"] == ["extracts/2025T4/premiums.csv"]


def test_a_long_run_of_one_fault_is_counted():
    faults = [Fault("a.csv", "is bad", "Fix it", row, "c", "x") for row in range(2, 102)]
    lines = describe_faults([*faults, Fault("a.csv", "is worse", "Mend it", 7, "d")]).splitlines()
    assert lines[0] == "a.csv, row 2, column c: 'x' is bad. Fix it."
    assert lines[-2:] == ["... and 75 more like it.", "a.csv, row 7, column d: is worse. Mend it."]


def test_a_quarter_has_one_draft_at_a_time(tmp_path):
    book = write_book(tmp_path)
    with open_draft(book, Q4) as draft, open_draft(book, Quarter(2025, 3)):
        with pytest.raises(Refusal, match="Another close of 2025Q4"), open_draft(book, Q4):
            pass
        assert draft.folder.is_dir()
    assert not draft.folder.exists()
