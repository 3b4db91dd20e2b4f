"""Triangles as actuaries keep them."""

import pytest

from tests.book.reading import read, workbook


def cells(result):
    return [(r["origin"], r["development"], r["value"]) for r in result.rows]


def test_a_workbook_of_wide_triangles(tmp_path):
    def triangle(title):
        return [[title], [None, "Premium", "12m", "24m", "36m", "Ultimate"], [2023, 90, 0, 5, 6, 6], [2024, 95, None, 7], [2025, 99, 2], ["Total", None, 2, 12, 6]]  # fmt: skip

    result = read(
        tmp_path,
        "triangles",
        workbook(tmp_path / "motor.xlsx", Incurred=triangle("x"), Fire=triangle("Règlements")),
    )
    assert cells(result)[:5] == [
        ("2023", 12, 0),
        ("2023", 24, 5),
        ("2023", 36, 6),
        ("2024", 24, 7),
        ("2025", 12, 2),
    ]
    names = {
        (r["segment"], r["measure"], r["premium"]) for r in result.rows if r["origin"] == "2025"
    }
    assert names == {("motor", "incurred", 99), ("Fire", "paid", 99)}


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        # Annual origins by quarter: the diagonal moves four steps a year.
        ("AY,1,2,3,4,5\n2024,1,2,3,4,5\n2025,1,,,,", "", ("2024", 15, 5)),
        ("origin,1,2\nT1 2025,1,2\nT2 2025,1,", "", ("2025Q1", 6, 2)),
        ("origin,1,2\n2020,1,2\n2021,1,2", 'development = "years"', ("2020", 24, 2)),
        ("origin,2024,2025\n2024,1,2\n2025,0,1", "", ("2024", 24, 2)),
        ("origin,2025-01-01,2025-07-01\n2024,1,2", "", ("2024", 18, 2)),
    ],
)
def test_ages_are_brought_to_months(tmp_path, text, settings, expected):
    assert expected in cells(read(tmp_path, "triangles", text, settings=settings))


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("origin,1,2\n2020,1,2\n2021,1,2", "", "may count months or periods"),
        ("origin,12,24,36\n2023,90,40,10\n2024,95,45,\n2025,99,,", "", 'movements = ["value"]'),
        (
            "origin,12,24,36\n2023,9,,1\n2024,9,4,",
            'movements = ["value"]',
            "row 2, column value: '1' is an increment after an empty",
        ),
        ("origin,12,2A,36\n2023,1,2,3\n2024,1,2,", "", "'2A' is not an age"),
        ("origin,#REF!,24,36\n2023,1,2,3\n2024,1,2,", "", "is not an age"),
        ("origin,12,24\n2023,1,2,3", "", "beyond the last column"),
        ("origin,12,24\n2023,1,-\n2024,1,", "", "'-' is not a number"),
        ("origin,2024-12-15,2025-12-31\n2024,1,2", "", "is not a month end"),
        (
            "origin,12,24\n2023,1,2\n2024,1,\nIncurred\norigin,12,24\n2023,3,4",
            "",
            "row 5, column origin",
        ),
        (
            "segment,origin,development,value,measure\ns,2024,12,1,count",
            "units = 1000",
            "units cannot apply",
        ),
    ],
)
def test_a_doubtful_triangle_is_refused(tmp_path, text, settings, words):
    assert words in read(tmp_path, "triangles", text, settings=settings).faults


def test_a_french_triangle(tmp_path):
    text = "N°;Survenance charges;N;N+1\n1;2024;5;7\n2;2025;6;\n;Facteurs;1,4;"
    result = read(tmp_path, "triangles", text, settings='columns = {"N°" = ""}')
    assert cells(result) == [("2024", 12, 5), ("2024", 24, 7), ("2025", 12, 6)]
    assert (set(result.column("measure")), result.aside) == (
        {"incurred"},
        [(4, "below the last origin")],
    )
