"""Files as people send them: each is read rightly, or refused with the reason."""

from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter

from tests.book.reading import HEADER, TREATY, read
from treatyline.book import limits
from treatyline.book.reading import values
from treatyline.book.sources import Source, source_for

CLAIMS = "claim_id;treaty_id;uw_year;layer;occurrence_date;advice_date;status;currency;paid;outstanding;fgu"


def premiums(*amounts, days=("2025-01-31",), header=HEADER):
    rows = (f"T;2025;1;{days[n % len(days)]};EUR;{amount}" for n, amount in enumerate(amounts))
    return "\n".join([header, *rows])


def advices(*rows):
    return "\n".join(
        [CLAIMS, *(f"C;T;2024;1;2024-01-15;{day};revised;{rest}" for day, rest in rows)]
    )


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234", "1234", "1.234"),
        ("0,125", None, "0.125"),
        ("1234,567", None, "1234.567"),
        ("1.234.567", None, "1234567"),
        ("1\u202f234,5", None, "1234.5"),
        ("1’234.50", "1234.5", None),
        ("12,34,567.5", "1234567.5", None),
        ("(1,234.5)", "-1234.5", None),
        ("$ (12)", "-12", "-12"),
        ("(12 €)", "-12", "-12"),
        ("−1,5E+3", None, "-1500"),
        ("１２", "12", "12"),
        *(
            (text, None, None)
            for text in (
                "(-1)",
                "(1",
                "1-2",
                "--1",
                "1 23",
                "1,23,4",
                "12k",
                "5%",
                "€1$",
                ".",
                "NaN",
            )
        ),
    ],
)
def test_the_readings_of_an_amount(text, point, comma):
    assert values.read_number(text, amount=True) == (point, comma)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("1er févr. 2025", "2025-02-01"),
        ("31-Dec-98", "1998-12-31"),
        ("2025-12-31T23:30:00+01:00", "2025-12-31"),
        ("45658", "2025-01-01"),
        *(
            (text, None)
            for text in ("3 jui 2025", "25-01-02", "2025", "2025-12", "2025112", "31/02/2025")
        ),
    ],
)
def test_the_reading_of_a_date(text, day):
    assert values.read_date(text) == (day, day)


@pytest.mark.parametrize(
    ("amounts", "settings", "expected"),
    [
        (["1,234", "5,5"], "", ["1.234", "5.5"]),
        (["1,234", "5.5"], "", ["1234", "5.5"]),
        (["1,234", "1,000,000"], "", ["1234", "1000000"]),
        (["1,234"], 'decimal = ","', ["1.234"]),
        (["1,234"], 'decimal = "."', ["1234"]),
        (["  -  ", "7"], "", ["0", "7"]),
        (["1,5", "(0,00025)"], 'units = 1000\nnegate = ["amount"]', ["-1500", "0.25"]),
        (["néant"], 'codes.amount = {"Néant" = "0"}', ["0"]),
    ],
)
def test_a_column_decides_its_own_format(tmp_path, amounts, settings, expected):
    found = read(tmp_path, "premiums", premiums(*amounts), settings=settings).column("amount")
    assert found == list(map(Decimal, expected))


def test_one_decisive_date_settles_its_column_and_its_neighbour(tmp_path):
    result = read(tmp_path, "premiums", premiums(1, 2, days=("03/04/2025", "04/13/2025")))
    assert result.column("booking_date") == [date(2025, 3, 4), date(2025, 4, 13)]
    assert result.read_as == "utf-8, semicolons, the month first"
    [layer] = read(
        tmp_path,
        "treaties",
        f"{TREATY}\nT;2025;1;C;l;XL;€;01/04/2025;31/03/2026;1.000;Illimité;12,5 %",
    ).rows
    found = [
        layer[name] for name in ("type", "currency", "inception", "retention", "limit", "share")
    ]
    assert found == ["xl", "EUR", date(2025, 4, 1), 1000, None, 0.125]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            premiums(5, "1,234"),
            "row 3, column amount: '1,234' is ambiguous: it may be 1234 or 1.234",
        ),
        (premiums("1.234"), 'Set decimal = "." or decimal = "," for this file'),
        (premiums("1.234").replace(";", ","), "is ambiguous"),
        (
            premiums(1, days=["03/04/2025"]),
            'date_order = "day_first" or date_order = "month_first"',
        ),
        (
            premiums("1.5", "2.5", "3,5"),
            "row 4, column amount: '3,5' has a decimal comma, but the rest",
        ),
        (
            premiums(1, 2, 3, days=["13/04/2025", "14/04/2025", "04/15/2025"]),
            "'04/15/2025' has the month first",
        ),
        (premiums("£5"), "'£5' has a currency sign that is not its row's currency"),
        (premiums("5 USD"), "not its row's currency"),
        (premiums("#N/A"), "'#N/A' is not a money amount"),
        ("Montants en milliers d'euros\n" + premiums(5), "Set units = 1000 or units = 1"),
        (
            premiums(5).replace("\n", "\n;;;;;k€\n"),
            "row 2: 'k€' suggests that amounts are not in units",
        ),
        (premiums(5) + "\nAll amounts in EUR '000", "not in units"),
        (
            "T;2025;1;2025-01-31;EUR;9\n" + premiums(5),
            "row 1: looks like data, but is above the header",
        ),
        (premiums(5, 6) + "\n;;;;;12", "row 4: has amounts but nothing else"),
        (premiums(5) + "\nTotal SA;2025;1;;EUR;", "row 3, column booking_date: is empty"),
        (premiums(5) + "\nT", "row 3: has 1 cells"),
        (premiums("1;5"), "row 2: has 7 cells where the header has 6"),
        (premiums(5) + '\n"T;2025', "row 3: is not valid CSV"),
        (premiums(5, header=HEADER + " (net)"), "column amount (net): is not a column of premiums"),
        (premiums(5, header=HEADER.replace("amount", "Montant")), "column amount: is missing"),
        (premiums("5;6", header=HEADER + ";Amount"), "column amount: appears twice"),
        ("a;b\n1;2", "has no header that names the columns of premiums"),
        (b"", "is empty"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 broken", "cannot be opened as a workbook"),
        (b"PAR1 broken", "is damaged"),
        (
            premiums(5).replace("T;", "Москва;").encode("cp1251"),
            "row 2: is in an encoding other than",
        ),
        (premiums(5).replace("T;", "é;").encode() + b"\n\xe9", "or in two at once"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path, content, words):
    assert words in read(tmp_path, "premiums", content).faults


def test_a_pasted_rate_is_not_taken_for_thousands(tmp_path):
    assert read(tmp_path, "fx_rates", "currency,date,rate\nGBP,2025-12-31,1.155").column(
        "rate"
    ) == [1.155]
    text = "generator_id;uw_year;cedant;lob;currency;threshold;shape\nG;2025;C;l;EUR;2,5;1.155"
    assert "'1.155' is ambiguous" in read(tmp_path, "generators", text).faults


def test_a_misspelt_optional_column_is_not_ignored_unless_the_source_says_so(tmp_path):
    text = (
        TREATY.replace("share", "Our share (%)")
        + "\nT;2025;1;C;l;xl;EUR;2025-01-01;2025-12-31;1;1;40%"
    )
    assert "Name it share" in read(tmp_path, "treaties", text).faults
    for target, share in (("share", 0.4), ("", 1)):
        settings = f'columns = {{"Our share (%)" = "{target}"}}'
        assert read(tmp_path, "treaties", text, settings=settings).column("share") == [share]


def test_a_named_code_page_is_used_only_where_the_bytes_allow(tmp_path):
    files = [
        premiums(n).replace("T;", "Łódź;").encode(e) for n, e in enumerate(("cp1250", "utf-8"))
    ]
    assert (
        read(tmp_path, "premiums", *files, settings='encoding = "cp1250"').column("treaty_id")
        == ["Łódź"] * 2
    )


def test_rows_that_are_not_data_are_listed_and_totals_are_checked(tmp_path):
    row = "T;2025;1;2025-01-31;EUR;{}".format
    lines = ["sep=;", "Bordereau", "", HEADER, ";;;jj/mm/aaaa;;", row(1), row(2), "Sous-total;;;;EUR;3", HEADER,
             row(4), "Sous-total;;;;;40", "TOTAL GÉNÉRAL;;;;;7", ";;;;;7", "Exported by Finance"]  # fmt: skip
    result = read(tmp_path, "premiums", "\r\n".join(lines))
    assert result.column("source_row") == [5, 6, 9]
    assert [number for number, _ in result.aside] == [1, 4, 7, 8, 10, 11, 12, 13]
    detail = "The total row gives 40.00 for amount, against 4.00 in the rows above it."
    assert result.warnings == [("total_row", None, 10, detail)]


def test_a_french_bordereau(tmp_path):
    text = """Sinistres au 31/12/2025 (k€)
N° sinistre;Traité;Exercice;Survenance;Date avis;État;Réglé;Réserve;Commentaire
007;NA;2024;15/01/2024;03/04/2024;Premier avis;0;-1 200,5;à suivre
007;NA;2024;15/01/2024;02/05/2025;AVIS RÉVISÉ ;-200;150,25;
007;NA;2024;15/01/2024;02/05/2025;Avis révisé;-50;50;"""
    settings = """
columns = {"N° sinistre" = "claim_id", "Traité" = "treaty_id", Exercice = "uw_year", Survenance = "occurrence_date", "Date avis" = "advice_date", "État" = "status", "Réglé" = "paid", "Réserve" = "outstanding", Commentaire = ""}
codes.status = {"Premier avis" = "initial", "Avis révisé" = "revised"}
defaults = {currency = "EUR", layer = 1}
units = 1000
negate = ["paid", "outstanding"]
movements = ["paid", "outstanding"]"""
    result = read(tmp_path, "claims", text.encode("cp1252"), settings=settings)
    names = ("claim_id", "treaty_id", "layer", "advice_date", "status", "paid", "outstanding")
    assert [[row[name] for name in names] for row in result.rows] == [
        ["007", "NA", 1, date(2024, 4, 3), "initial", 0, 1_200_500],
        ["007", "NA", 1, date(2025, 5, 2), "revised", 250_000, 1_000_250],
    ]
    assert result.aside == [(1, "above the header"), (4, "added into the last movement of its day")]
    assert result.warnings == []


def test_movements_build_on_a_cumulative_file(tmp_path):
    opening = advices(("2024-03-31", "EUR;10;90;500"), ("2024-12-31", "EUR;40;60;"))
    moves = advices(("2025-06-30", "EUR;7;-7;"), ("2025-03-31", "EUR;5;20;25"))
    settings = 'files = "1.csv"\nmovements = ["paid", "outstanding", "fgu"]'
    rows = read(tmp_path, "claims", opening, moves, settings=settings).rows
    assert [(r["paid"], r["outstanding"], r["fgu"]) for r in rows[2:]] == [
        (52, 73, 525),
        (45, 80, 525),
    ]
    for moves, words in (
        ("USD;1;1;", "not the currency of the amounts"),
        ("EUR;x;1;", "'x' is not a money"),
    ):
        assert (
            words
            in read(
                tmp_path, "claims", opening, advices(("2025-06-30", moves)), settings=settings
            ).faults
        )


def test_a_setting_that_changes_amounts_is_never_dropped(tmp_path):
    assert (
        "has no paid that"
        in read(tmp_path, "premiums", premiums(1), settings='negate = ["paid"]').faults
    )


def test_later_sources_add_to_earlier_ones():
    sources = [
        Source(files="*", date_order="day_first", decimal=",", columns={"a": "paid"}),
        Source(files="claims/Paris*", decimal=".", columns={"b": "fgu"}),
        Source(files="premiums", units=1000),
    ]
    merged = source_for("extracts/2025Q4/claims/paris 1.xlsx", sources)
    assert (merged.date_order, merged.decimal, merged.units) == ("day_first", ".", None)
    assert merged.columns == {"a": "paid", "b": "fgu"}
    assert source_for("extracts/premiums/a.csv", sources).units == 1000
    assert source_for("extracts/premiums.csv", sources).units == 1000


def test_a_file_sent_twice_is_refused(tmp_path):
    assert (
        "1.csv: was sent twice: it is the same as 0.csv"
        in read(tmp_path, "premiums", premiums(1), premiums(1)).faults
    )


def test_input_past_a_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert (
        "over the limit of 4,000,000,000"
        in read(tmp_path, "premiums", tmp_path / "huge.csv").faults
    )

    with xlsxwriter.Workbook(tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(";"))
        sheet.write("XFD1048576", "x")
    assert (
        "17,179,869,184 cells in use" in read(tmp_path, "premiums", tmp_path / "stray.xlsx").faults
    )

    cells = "".join(f"\ns,2020,{3 * age},1" for age in range(1, 1202))
    assert (
        "1,201 origins or ages"
        in read(tmp_path, "triangles", "segment,origin,development,value" + cells).faults
    )

    monkeypatch.setattr(limits, "ROWS_PER_TABLE", 3)
    assert (
        "has 4 rows, over the limit of 3" in read(tmp_path, "premiums", premiums(1, 2, 3, 4)).faults
    )
    assert (
        "4 rows in its table" in read(tmp_path, "premiums", premiums(1, 2), premiums(3, 4)).faults
    )


@pytest.mark.parametrize(
    ("table", "text", "settings", "words"),
    [
        ("premiums", "Unité : 1 000 EUR\n" + premiums(5), "", "not in units"),
        ("premiums", premiums(5, header=HEADER + "_keur"), 'columns = {amount_keur = "amount"}', "not in units"),
        ("triangles", "Survenance (k€),12,24\n2024,1,2", "", "not in units"),
        ("triangles", "Paid in USD\norigin,12,24\n2024,1,2", "", "would be read as EUR"),
        ("triangles", "Paiements non cumulés\norigin,12,24\n2024,1,2", "", "values are increments"),
        ("triangles", "PSAP,12,24\n2024,1,2", "", "'outstanding' is not a known code"),
        ("triangles", "origin,12,24\n24,1,2\n25,1,", "", "in four digits"),
        ("triangles", "origin,12,24\n2007/08,1,2\n2008/09,1,", "", "in four digits"),
        ("premiums", premiums(5).replace("currency", "Currency code"), 'defaults.currency = "EUR"', "Name it currency"),
        ("treaties", TREATY.replace("limit", "Portée XS"), 'columns = {"Portée" = "limit"}', "column limit: is missing"),
        ("treaties", f"{TREATY} %\nT;2025;1;C;l;xl;EUR;2025-01-01;2025-12-31;1;1;0,75", "", "units = { share = 0.01 }"),
    ],
)  # fmt: skip
def test_what_a_file_says_of_itself_is_heeded(tmp_path, table, text, settings, words):
    assert words in read(tmp_path, table, text, settings=settings).faults


def test_shares_in_percent_and_codes_that_differ_by_a_sign(tmp_path):
    text = f"{TREATY} %\nT;2025;XS1;C;l;xl;EUR;2025-01-01;2025-12-31;1;1;0,75"
    settings = "units = {share = 0.01}\ncodes.layer = {XS1 = 1}"
    assert read(tmp_path, "treaties", text, settings=settings).column("share") == [0.0075]
    ratings = "reinsurer_id,rating\n1,a+\n2,A\n3,A-"
    settings = 'codes.rating = {"A+" = "2", "A-" = "3"}'
    assert read(tmp_path, "reinsurers", ratings, settings=settings).column("rating") == [
        "2",
        "A",
        "3",
    ]


def test_a_bordereau_in_blocks_with_a_total_for_each_currency(tmp_path):
    lines = ["Cédante;AXA;Période;T4 2025;Édité le;15/01/2026;Page;1/3", "treaty_id;currency;amount", "T;EUR;1", "T Total;;1",
             "Cédante MAIF;;", "U;USD;2", "U;EUR;4", "TOTAL;EUR;5", "TOTAL;USD;2", "Édité le;15/01/2026"]  # fmt: skip
    settings = "defaults = {uw_year = 2025, layer = 1, booking_date = 2025-12-31}"
    result = read(tmp_path, "premiums", "\n".join(lines), settings=settings)
    assert (result.column("amount"), result.warnings) == ([1, 2, 4], [])


def test_movements_of_one_day_are_merged_only_where_that_is_safe(tmp_path):
    one, settings = ("2025-06-30", "EUR;100;0;"), 'movements = ["paid"]'
    twice = read(tmp_path, "claims", advices(one, one), settings=settings)
    assert (twice.column("paid"), twice.warnings[0][:3]) == ([200], ("repeated_movement", None, 3))
    for files in ([advices(one), advices(one) + "\n"], [advices(one, ("2025-06-30", "EUR;5;30;"))]):
        assert "on more than one row" in read(tmp_path, "claims", *files, settings=settings).faults


def test_a_total_loss_is_not_a_total_row(tmp_path):
    text = advices(("2025-06-30", "EUR;100;0;")).replace("revised", "Total loss")
    result = read(tmp_path, "claims", text, settings='codes.status = {"Total loss" = "settled"}')
    assert (result.column("status"), result.aside) == (["settled"], [])
