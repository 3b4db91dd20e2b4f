import json
import random
import shutil
from decimal import Decimal

import openpyxl
import pytest

from tests.support import SMALL_BOOK, append, close, digests, read_csv, treatyline

RELATIVE = {"ibnyr_var995": 5e-3} | dict.fromkeys(
    ("modelled_loss", "expected_claims", "ibnyr", "ibnyr_sd"), 1e-4
)


def test_every_layer_has_its_expected_figures(small):
    layers, expected = small.layers(), read_csv(SMALL_BOOK / "expected_2025Q4.csv")
    assert len(layers) == len(expected)
    for row in expected:
        found = layers[row["treaty_id"], int(row["uw_year"]), int(row["layer"])]
        for column, text in row.items():
            if text and column in RELATIVE:
                assert found[column] == pytest.approx(float(text), rel=RELATIVE[column]), column
            elif text:
                assert found[column] == type(found[column])(text), column


def test_the_unknown_treaty_is_a_break_and_stays_in_the_totals(small):
    stray = small.layers()["MOT-ES", 2023, 1]
    assert (stray["ibnyr"], stray["ultimate"], stray["status"]) == (None, None, "failed")
    assert "300,000.00" in small.warnings()["unknown_layer", "MOT-ES 2023 layer 1"]
    [book] = small.rows("from marts.reserve_summary where level = 'book'")
    assert (book["outstanding"], book["layers_without_ibnyr"]) == (Decimal("9320000.25"), 1)
    assert book["ultimate"] == pytest.approx(4_860_000.25 + 9_320_000.25 + 6_790_490, abs=2)


def test_the_map_is_inferred(small):
    links = small.rows("from marts.generator_links where treaty_id = 'MOT-BE'")
    found = {(link["layer"], link["generator_id"]) for link in links}
    assert found == {(1, "BE-FLEET"), (1, "BE-PRIVATE"), (2, "BE-FLEET")}


def test_ibnyr_runs_off_along_the_pattern(small):
    curve = small.rows("from marts.ibnyr_run_off where treaty_id = 'MOT-IE' order by years_ahead")
    expected = [6_755_020.2222 * (1 - share) for share in (0.38, 0.58, 0.74, 0.86, 0.93, 0.97)]
    assert [row["ibnyr"] for row in curve] == pytest.approx(expected)


def test_triangles_are_built_from_the_advices(small):
    def row(segment, measure):
        query = f"""from marts.triangle_cells where segment = '{segment}' and measure = '{measure}'
            order by origin, development"""
        return [cell["value"] for cell in small.rows(query)]

    assert row("motor", "incurred") == [0, 400_000, 400_000, 4_350_000.5, 0, 0, 0]
    # Sterling at 1.2, and in the last year one claim in dollars at 0.96.
    assert row("liability", "incurred") == [0, 240_000, 1_680_000, 1_800_000, 2_280_000]
    assert row("property", "paid") == [0, 3_750_000, 500_000]


def test_later_rows_are_listed_with_their_reason(small):
    rows = small.rows("from marts.set_aside_rows where reason like '%after the quarter end'")
    assert {(row["source_file"], row["source_row"]) for row in rows} == {
        ("extracts/claims.csv", 4),
        ("extracts/claims.csv", 12),
        ("extracts/premiums.csv", 10),
        ("extracts/fx_rates.csv", 4),
    }


def test_results_go_to_standard_output_and_progress_to_standard_error(small):
    assert "6,790,490" in small.output.stdout
    assert small.output.stdout.splitlines()[-1] == f"Report: {small.folder / 'report.html'}"
    assert all(line.startswith("[") for line in small.output.stderr.splitlines())
    assert "Reserving the layers" in small.output.stderr


def test_the_revision_holds_its_outputs_and_inputs_with_their_hashes(small):
    manifest, stored = (
        json.loads((small.folder / "manifest.json").read_text()),
        digests(small.folder),
    )
    inputs = {k: v for k, v in digests(SMALL_BOOK).items() if k.startswith(("book", "extracts"))}
    assert (manifest["format_version"], manifest["provenance"]["inputs"]) == (1, inputs)
    del stored["manifest.json"]
    assert stored == manifest["outputs"] | {f"inputs/{name}": h for name, h in inputs.items()}


def test_the_workbook_holds_the_marts(small):
    workbook = openpyxl.load_workbook(small.folder / "close.xlsx")
    header, *rows = workbook["treaty_reserves"].iter_rows()
    for cells, mart in zip(rows, small.rows("from marts.treaty_reserves"), strict=True):
        row = {name.value: cell for name, cell in zip(header, cells, strict=True)}
        expected = {k: float(v) if isinstance(v, Decimal) else v for k, v in mart.items()}
        assert {name: cell.value for name, cell in row.items()} == pytest.approx(expected)
        assert row["paid"].number_format == "#,##0.00"
    assert {"treaty_reconciliation", "triangle_totals", "checks"} < set(workbook.sheetnames)


def test_closing_again_with_nothing_changed_makes_nothing(small):
    before = digests(small.book / "closes")
    output = treatyline("close", small.book, "2025Q4")
    assert (output.returncode, digests(small.book / "closes")) == (0, before)
    assert "Nothing has changed since 2025Q4 r1" in output.stdout


def test_later_rows_and_row_order_make_a_new_revision_with_the_same_figures(small, tmp_path):
    book = shutil.copytree(small.book, tmp_path / "book")
    append(book, "treaties", "NEW,2026,1,Japan,marine,xl,JPY,2026-01-01,2026-12-31,5,5,,,,,1,9")
    append(book, "generators", "NEW,2026,Japan,marine,JPY,1,2,,gpd,1,0.1")
    append(book, "generator_map", "NEW,2026,NEW,1")
    append(book, "premiums", "MOT-IE,2023,1,2026-01-01,JPY,7", "NEW,2026,1,2026-01-05,JPY,7")
    append(book, "fx_rates", "USD,2026-01-01,5")
    append(
        book,
        "claims",
        "BE-003,MOT-BE,2022,1,2022-07-21,2026-01-01,settled,EUR,1,0,0",
        "IE-001,MOT-IE,2023,1,2023-07-21,2026-01-01,initial,EUR,9000000,0,4000000",
        "YY-001,NOBODY,2024,1,2024-07-21,2026-01-01,initial,JPY,9000000,0,4000000",
    )
    (book / "extracts" / "triangles.csv").write_text(
        "segment,origin,development,value\nmotor,2025,15,1\n"
    )
    for file in (book / "extracts").iterdir():
        header, *lines = file.read_text().splitlines()
        random.Random(1).shuffle(lines)
        file.write_text("\n".join([header, *lines]))

    # This close takes the tests' shortcuts, so it also shows that they change no figure.
    again = close(book, "2025Q4", revision=2)
    marts = small.rows("select table_name from duckdb_tables() where schema_name = 'marts'")
    figures = {row["table_name"] for row in marts} - {"input_files", "set_aside_rows", "checks"}
    assert len(figures) > 10
    for mart in figures:
        assert again.rows(f"from marts.{mart}") == small.rows(f"from marts.{mart}"), mart
    assert again.warnings() == small.warnings()
    assert digests(book / "closes" / "2025Q4" / "r1") == digests(small.folder)
