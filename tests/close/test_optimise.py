"""`treatyline optimise` on a book with no lines or covers. `test_what_to_buy` has its answers."""

import pytest

from tests.support import treatyline

STACK = (
    "import atexit, sys; atexit.register(lambda: print('stack', "
    "{'dagster', 'dbt', 'great_expectations'} & set(sys.modules), file=sys.stderr))"
)
HEADER = "cover_id,type,step,currency,share,lobs,retention,limit"


def refused(status, said, book, *arguments, quarter="2025Q4"):
    output = treatyline("optimise", book, quarter, *arguments)
    assert (output.returncode, output.stdout) == (status, ""), output.stderr
    assert said in " ".join(output.stderr.split()) and "Traceback" not in output.stderr


@pytest.mark.parametrize(
    ("status", "said", "arguments"),
    [
        (2, "lists no candidates. Give --vary or --add", ""),
        (2, "has no revision 9", "--revision 9"),
        (2, "write it like XL1.retention", "--vary retention=5"),
        (2, "shares as fractions", "--vary QS.share=40"),
        (2, "amounts without commas", "--vary XL.retention=20,000"),
        (2, "amounts without commas", "--vary XL.retention=20,000.00"),
        (2, "--cost-of-capital 6.0", "--cost-of-capital 6"),
        (1, "XL is not among next year's covers", "--vary XL.retention=100.0,150.0"),
    ],
)
def test_a_bad_call_is_explained(small, status, said, arguments):
    refused(status, said, small.book, *arguments.split())


def test_a_quarter_that_is_not_closed(small):
    refused(2, "2019Q4 is not closed yet", small.book, quarter="2019Q4")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("A,xl,1,EUR,1,,,5", "is empty on an excess cover"),
        ("A,xl,1,EUR,1,boats,5,5", "row 2, column lobs: 'boats' is no line of this close"),
    ],
)
def test_a_bad_file_of_covers_is_refused(small, tmp_path, row, said):
    (file := tmp_path / "covers.csv").write_text(f"{HEADER}\n{row}\n")
    refused(1, said, small.book, "--add", file)


def test_a_book_without_lines_values_nothing(small, tmp_path):
    (file := tmp_path / "covers.csv").write_text(f"{HEADER}\nA,xl,1,EUR,1,,5,5\n")
    output = treatyline("optimise", small.book, "2025Q4", "--add", file)
    assert output.returncode == 0, output.stderr
    assert "Adding A was not valued" in output.stdout and "line in lines" in output.stdout
    assert 'id="optimisation"' not in small.report
