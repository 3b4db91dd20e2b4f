"""`treatyline fit`. Most calls stay in this process, since each start costs a second or two."""

import csv
import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from scipy import stats

from tests.support import reference, treatyline
from treatyline.orchestration import cli

COLUMNS = "generator_id law estimator threshold observations scale shape ks ad p_value aic selected"
AMOUNTS = stats.pareto.ppf((np.arange(60) + 0.5) / 60, 2, 0, 1000).round(2).tolist()
YEARS = [2020 + n % 5 for n in range(60)]


@pytest.fixture
def fit(monkeypatch, capsys, tmp_path):
    def run(*arguments, status=0):
        monkeypatch.setattr(
            sys, "argv", ["treatyline", "fit", "--resamples", "19", *map(str, arguments)]
        )
        with pytest.raises(SystemExit) as end:
            cli.main()
        printed = capsys.readouterr()
        assert end.value.code == status, printed.err
        return printed

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli._progress, "handlers", [])
    write("losses.csv", "year,loss", *(f"{y},{x}" for y, x in zip(YEARS, AMOUNTS, strict=True)))
    return run


def write(name, *lines, encoding="utf-8"):
    Path(name).write_text("\n".join(lines) + "\n", encoding=encoding)
    return name


def rows(printed):
    return list(csv.DictReader(io.StringIO(printed.out)))


def likelihood_fit(printed, law):
    [row] = (r for r in rows(printed) if (r["law"], r["estimator"]) == (law, "mle"))
    return row


def yearly_counts(printed):
    table = printed.out.partition("as_if_losses\n")[2]
    return {int(line.split()[0]): int(line.split()[1]) for line in table.strip().splitlines()}


@pytest.mark.parametrize("name", ["danish_fire", "secura_re"])
def test_public_losses(fit, name):
    expected, file = (
        json.loads(reference("public/expected_losses.json").read_text())[name],
        reference(f"public/{name}.csv"),
    )
    for case in expected["gpd"]:
        row = likelihood_fit(fit(file, "--threshold", case["threshold"], "--format", "csv"), "gpd")
        names = {"observations": "exceedances", "overall_q995": "quantile_995"}
        for column in ("observations", "shape", "scale", "log_likelihood", "overall_q995"):
            assert float(row[column]) == pytest.approx(case[names.get(column, column)], rel=1e-5)
    ks = [f"--hill={case['k']}" for case in expected["hill"]]
    for row, case in zip(rows(fit(file, *ks, "--format", "csv")), expected["hill"], strict=True):
        assert {key: float(row[key]) for key in case} == pytest.approx(case, rel=1e-9)
    frequency = expected["frequency"]
    counts = dict(enumerate(frequency["counts"], frequency["first_year"]))
    assert yearly_counts(fit(file, "--threshold", frequency["threshold"])) == counts


def test_it_prints_the_columns_of_the_mart_without_loading_the_stack(tmp_path):
    file = write(tmp_path / "one.csv", "Amount", *map(str, AMOUNTS))
    prelude = "import sys; sys.modules.update(dagster=None, dbt=None, great_expectations=None, matplotlib=None)"
    output = treatyline("fit", file, "--format", "csv", prelude=prelude)
    assert output.returncode == 0, output.stderr
    found = list(csv.DictReader(io.StringIO(output.stdout)))
    assert list(found[0])[:12] == COLUMNS.split()
    assert [row["law"] for row in found if row["selected"] == "True"] == ["pareto"]
    [note] = output.stderr.splitlines()
    assert note.startswith(f"one: the threshold is {AMOUNTS[0]:,}, the lowest above which")


def test_french_text_and_excel_are_read_alike(fit):
    pairs = list(zip(YEARS, AMOUNTS, strict=True))
    french = (f"25/03/{year};{str(amount).replace('.', ',')};été" for year, amount in pairs)
    write("fr.csv", "Date;Amount;Libellé", *french, encoding="cp1252")
    with xlsxwriter.Workbook("book.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for number, (year, amount, share) in enumerate(
            [("year", "loss", "share"), *((y, x / 2, 0.5) for y, x in pairs)]
        ):
            sheet.write_row(number, 0, (year, amount, share))
    index = 60 / np.log(np.array(AMOUNTS) / 1000).sum()
    for file in ("fr.csv", "book.xlsx"):
        row = likelihood_fit(fit(file, "--threshold", 1000, "--format", "csv"), "pareto")
        assert float(row["shape"]) == pytest.approx(index)
    assert yearly_counts(fit("fr.csv", "--threshold", 1000)) == dict.fromkeys(range(2020, 2025), 12)


def test_a_total_row_is_never_a_loss(fit):
    options, total = ("--threshold", 1000, "--format", "csv"), round(sum(AMOUNTS), 2)
    write("named.csv", "event_id,loss", *(f",{x}" for x in AMOUNTS), f"Total,{total}", ",5")
    assert likelihood_fit(fit("named.csv", *options), "pareto")["observations"] == "60"
    write("bare.csv", "loss", *map(str, AMOUNTS), str(total))
    said = fit("bare.csv", *options, status=1).err
    assert "row 62, column amount" in said and "the sum of the rows above" in said


def test_an_index_and_exposures_restate_the_losses(fit):
    write("index.csv", "year,value", *(f"{year},100" for year in range(2019, 2025)), "2025,200")
    write(
        "volumes.csv",
        "year,exposure,reporting_threshold",
        *(f"{year},1,1000" for year in range(2019, 2025)),
    )
    options = "--index index.csv --exposures volumes.csv --to-year 2025 --threshold 2000 --law gpd"
    printed = fit("losses.csv", *options.split())
    assert (
        "60 losses above 2,000" in printed.out and "Selected: gpd, as the law named" in printed.out
    )
    assert ["Mean", "10"] in [line.split() for line in printed.out.splitlines()]


def test_a_file_without_years_has_no_frequency(fit):
    printed = fit(
        write("one.csv", "loss", *map(str, AMOUNTS)), "--threshold", 1000, "--tail-threshold", 1400
    )
    assert "there is no frequency" in printed.out
    assert f"{sum(x > 1400 for x in AMOUNTS) / 60:.1%} of losses above 1,400" in printed.out


def test_plots_keep_a_name_as_text(fit):
    write(
        "named.csv",
        "generator_id,year,loss",
        *(f"<b>$x$,{y},{x}" for y, x in zip(YEARS, AMOUNTS, strict=True)),
        "few,2020,5",
    )
    assert (
        "Generator few has 0 losses"
        in fit("named.csv", "--threshold", 1000, "--plots", "plots.html").err
    )
    page = Path("plots.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in page and "<b>" not in page
    assert all(
        title in page
        for title in (
            "Distribution function",
            "Pareto plot",
            "Mean excess",
            "Hill",
            "Losses by year",
        )
    )


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (
            ["year,loss", "2020,5", "2021,abc"],
            "",
            "bad.csv, row 3, column amount: 'abc' is not a number",
        ),
        (["loss,year", "5,2020", "6,", "7,2020"], "", "bad.csv, row 3, column year: is empty"),
        (
            ["loss,currency", "5,EUR", "6,USD"],
            "",
            "bad.csv, row 3, column currency: 'USD' is a second currency",
        ),
        (["loss"], "", "bad.csv: has no rows"),
        (
            ["loss", "5", "6"],
            "--threshold 1",
            "has 2 losses above its threshold and a fit needs 10",
        ),
        (["loss", "5", "6"], "--hill 2", "too few losses for a k above 1"),
        (["loss", "5", "6"], "--index losses.csv", "has no year or date"),
    ],
)
def test_refused_data(fit, lines, options, message):
    printed = fit(write("bad.csv", *lines), *options.split(), status=1)
    assert message in printed.err and not printed.out


@pytest.mark.parametrize(
    "options",
    [
        "--threshold -1",
        "--threshold inf",
        "--law gpd --cap 9",
        "--threshold 9 --cap 9",
        "--law spliced",
        "--plots plots.doc",
        "--hill 0",
    ],
)
def test_wrong_calls(fit, options):
    printed = fit("losses.csv", *options.split(), status=2)
    assert options.split()[-2] in printed.err.replace("A spliced law", "--law")
