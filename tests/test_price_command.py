import csv
import io
import json
import math

import pytest
from typer.testing import CliRunner

from tests.support import read_csv, reference, treatyline
from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration.price import app

MODEL = "--frequency-mean 2 --threshold 10 --scale 5 --shape 0"
MODEL_COLUMNS = "frequency_mean frequency_variance threshold scale shape limit retention aad reinstatements reinstatement_rates"


def invoke(*arguments):
    """Words are split at spaces, except those in a list."""
    words = [w for a in arguments for w in (a if isinstance(a, list) else str(a).split())]
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def prices(*arguments):
    result = invoke(*arguments, "--format csv")
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


def figures(row, names):
    return [float(row[name]) for name in names.split()]


@pytest.fixture
def file(tmp_path):
    def write(option, *lines):
        path = tmp_path / f"{option}.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return [f"--{option}", path]

    return write


@pytest.fixture
def burnt(file):
    """The burning cost of a history that is complete from the ground up."""

    def run(options, losses, exposures=("2020,1", "2021,1"), *files):
        volumes = file(
            "exposures",
            "year,exposure,reporting_threshold,reported_share",
            *(
                f"{year},{exposure},0,{share[0] if share else ''}"
                for year, exposure, *share in (line.split(",") for line in exposures)
            ),
        )
        return prices(options, "--threshold 0", file("losses", *losses), volumes, *files)[0]

    return run


def test_the_public_layers():
    cases = read_csv(reference("public/xl_layers.csv"))
    results = "expected_loss sd_loss reinstatement_factor upfront_premium"
    for case in cases:
        [row] = prices(*([f"--{n.replace('_', '-')}", case[n]] for n in MODEL_COLUMNS.split()))
        assert figures(row, results) == pytest.approx(figures(case, results), rel=2e-5), case
    assert len(cases) == 39


@pytest.mark.parametrize("name", ["danish_fire", "secura_re"])
def test_layers_on_real_losses(name):
    expected = json.loads(reference("public/expected_losses.json").read_text())[name]
    for fit in expected["gpd"]:
        tower = [["--layer", f"{one['limit']} xs {one['retention']}"] for one in fit["layers"]]
        losses = ["--losses", reference(f"public/{name}.csv")]
        rows = prices(losses, "--threshold", fit["threshold"], *tower)
        for layer, burn, fitted in zip(fit["layers"], rows[::2], rows[1::2], strict=True):
            assert float(burn["observed_total"]) == pytest.approx(layer["observed_total"])
            assert float(fitted["loss_per_exceedance"]) == pytest.approx(
                layer["gpd_mean_per_exceedance"], rel=1e-4
            )


def test_secura_premiums_per_claim():
    expected = json.loads(reference("public/expected_losses.json").read_text())["secura_re"]
    losses = ["--losses", reference("public/secura_re.csv")]
    for case in expected["unlimited_layer_premium_per_claim"]:
        rows = prices(losses, "--hill 95 --retention", case["retention"])
        assert [float(row["loss_per_claim"]) for row in rows] == pytest.approx(
            [case["empirical"], case["hill_k95"]], rel=1e-8
        )


def test_the_burning_cost_of_the_reference_years(burnt):
    case = json.loads(reference("pricing/formula_values.json").read_text())["burning_cost"]
    losses = [f"{2020 + n},{amount}" for n, amount in enumerate(case["ceded_ultimates"]) if amount]
    premiums = [f"{2020 + n},{amount}" for n, amount in enumerate(case["as_if_premiums"])]
    for loading, rate in ("flat", "flat_20pct"), ("cv", "20pct_of_cv"):
        options = f"--layer 3e6xs0 --loading {loading} --risk-load 0.2 --expenses 0.15"
        row = burnt(options, ["year,amount", *losses], premiums)
        assert figures(row, "expected_loss commercial_premium burning_cv") == pytest.approx(
            [1.4e8 * case["pure_rate"], 1.4e8 * case[f"commercial_rate_{rate}"], case["cv"]]
        )


def test_years_are_weighed_by_exposure_and_maturity(burnt):
    losses = ["year,amount,exclusion", "2019,40,", "2021,14,", "2021,9,", "2021,99,fraud"]
    row = burnt("--layer 10xs10", losses, ["2019,50", "2020,100", "2021,200,0.25"])
    assert figures(row, "expected_loss plain_mean observed_total") == pytest.approx(
        [14 / (50 + 100 + 50) * 200, (40 + 0 + 16) / 3, 14]
    )


def test_booking_dates_develop_the_layer(burnt):
    header = "year,loss_id,booking_date,amount"
    losses = [header, "2020,a,2020-06-01,15", "2020,a,2021-06-01,15", "2021,b,2021-03-01,13"]
    thin = burnt("--layer 10xs10", losses)
    assert float(thin["expected_loss"]) == 13 / 2 and "too few of its claims" in thin["reason"]
    # Five claims grew from 5 to 10 in their second year, so the 3 of 2021 are half its ultimate.
    losses += [row.replace(",a,", f",{name},") for name in "wxyz" for row in losses[1:3]]
    assert float(burnt("--layer 10xs10", losses)["expected_loss"]) == pytest.approx(53 / 1.5)
    as_at = burnt("--layer 10xs10", [row.replace("2020-06", "2021-06") for row in losses])
    assert float(as_at["expected_loss"]) == 53 / 2 and "no development" in as_at["reason"]


def test_the_exposure_of_the_year_to_price_is_no_year_without_losses(burnt):
    losses, years = ["year,amount", "2020,30", "2021,30"], ["2020,1", "2021,1", "2022,3"]
    row = burnt("--layer 10xs10 --to-year 2022", losses, years)
    assert float(row["expected_loss"]) == pytest.approx(30) and "2022" not in row["reason"]
    terms = "--layer 10xs10 --reinstatements 1 --reinstatement-rates 1 --to-year 2022"
    assert figures(burnt(terms, losses, years), "expected_loss reinstatement_factor") == [20, 1]


def test_a_quota_share_nets_a_recovery(burnt):
    losses = ["year,amount", "2020,100", "2020,-40", "2021,100", "2021,-100"]
    row = burnt("--type quota_share", losses)
    assert float(row["expected_loss"]) == 30 and "a loss is negative" in row["reason"]


def test_small_claims_are_no_evidence_on_a_stop_loss(file):
    profile = file("profile", "sum_insured,premium,loss_ratio", "40,1000,0.6")
    losses = file("losses", "year,amount", *(f"{2020 + n % 2},6" for n in range(200)))
    volumes = file("exposures", "year,exposure,reporting_threshold", "2020,1,0", "2021,1,0")
    rows = prices("--type stop_loss --retention 700 --threshold 0", losses, volumes, profile)
    [blended] = [row for row in rows if row["method"] == "credibility"]
    assert float(blended["credibility"]) < 0.05


def test_a_profile_of_another_volume_than_the_premium_is_doubted(file):
    profile = file("profile", "sum_insured,premium,loss_ratio", "40,1000,0.6")
    [row] = prices("--type quota_share --share 0.5 --estimated-premium 100", profile)
    assert "5 times its estimated premium" in row["reason"]


def test_events_annual_terms_and_timed_reinstatements(burnt):
    losses = ["date,amount,event_id", "2021-10-20,30,", "2021-05-27,9,e", "2021-05-28,7,e"]
    terms = "--layer 10xs10 --aad 2 --reinstatements 1 --reinstatement-rates 1 --pro-rata-time 1"
    names = "expected_loss reinstatement_factor"
    assert figures(burnt(terms, losses), names) == pytest.approx([8 / 2, 0.8 * 0.2 / 2])
    assert figures(burnt(f"{terms} --loss-unit event", losses), names) == pytest.approx(
        [14 / 2, (0.4 * 0.6 + 0.6 * 0.2) / 2]
    )


def test_an_index_restates_the_losses_and_its_clause_moves_the_terms(burnt, file):
    index = file("index", "year,value", "2020,100", "2021,125")
    losses = ["year,loss_id,booking_date,kind,amount", "2020,a,2020-05-01,paid,40"]
    losses += ["2020,a,2021-05-01,paid,100"]
    years = ["2020,1,1", "2021,1,1"]
    assert float(burnt("--retention 60", losses, years, index)["burning_cost"]) == 115 / 2
    row = burnt("--retention 60 --index-clause franchise", losses, years, index)
    assert float(row["burning_cost"]) == pytest.approx((175 - 60 * 140 / 120) / 2)
    with pytest.raises(Refusal, match="dates of payment"):
        burnt("--retention 60 --index-clause franchise", ["year,amount", "2020,140"], years, index)


@pytest.mark.parametrize(
    ("clause", "cost"),
    [
        ("additional", 200),
        ("commutation --annuity-rate 0.25", 144),
        ("proportional --annuity-rate 0.25", 144 / 194 * 250),
    ],
)
def test_annuities(burnt, clause, cost):
    losses = ["year,amount,annuity,annuity_years", "2021,50,100,2"]
    row = burnt(f"--retention 50 --annuity-clause {clause}", losses)
    assert float(row["observed_total"]) == pytest.approx(cost)


def test_proportional_treaties_and_stop_loss_on_a_history(burnt):
    losses = ["year,amount,sum_insured", "2020,60,400", "2020,20,50", "2021,90,900"]
    years = ["2020,50", "2021,100"]
    surplus = burnt("--type surplus --layer 300xs100", losses, years)
    assert float(surplus["expected_loss"]) == pytest.approx((45 + 30) / 1.5)
    stop = burnt("--type stop_loss --layer 50xs100", losses, years)
    assert float(stop["expected_loss"]) == pytest.approx(50 / 3)
    slide = "--commission 0.3 --slide-from 0.45 --slide 0.2 --estimated-premium 100"
    quota = burnt(f"--type quota_share --share 0.5 {slide}", losses, years)
    assert figures(quota, "expected_loss commission") == pytest.approx([85 / 1.5, (23 + 60) / 3])


def test_unused_cover_and_hill_by_hand(file):
    amounts = [10 * math.exp(n / 11) for n in range(11)] + [3, 4]
    losses = file("losses", "year,amount", *(f"{2020 + n % 2},{x}" for n, x in enumerate(amounts)))
    burn, fitted = prices(losses, "--hill 10 --layer 30xs20")

    def cost(bottom):
        """The ten largest have a mean log-excess of 1/2 over 10, so the index is 2."""
        return 100 * (1 / bottom - 1 / 50)

    assert float(burn["unused_cover"]) == pytest.approx(10 / 2 * cost(max(amounts)))
    assert float(fitted["expected_loss"]) == pytest.approx(13 / 2 * 11 / 14 * cost(20))
    assert float(prices(losses, "--hill 10 --layer 4xs20")[0]["unused_cover"]) == 0
    unreached = prices(losses, "--hill 10 --layer 20xs30")[0]
    assert float(unreached["expected_loss"]) == pytest.approx(5 * cost(30))
    assert "no past year" in unreached["reason"]


def test_a_history_that_misses_small_losses_is_not_selected(file):
    losses = file("losses", "year,amount", "2020,11", "2021,40")
    index = file("index", "year,value", "2020,100", "2021,150")
    low, _, high, _ = prices(losses, index, "--threshold 10 --layer 5xs12 --layer 5xs17")
    assert "complete only above 15" in low["reason"] and low["selected"] == "False"
    assert high["selected"] == "True"


def test_experience_is_blended_with_exposure(burnt, file):
    profile = file("profile", "sum_insured,premium,loss_ratio,curve", "40,200,0.6,0")
    losses = file("losses", "year,amount", "2020,50", "2021,5")
    rows = prices("--layer 20xs20 --threshold 5 --credibility-claims 2", losses, profile)
    costs = {row["method"]: row["expected_loss"] for row in rows}
    # The profile expects three total losses a year, so six over the history.
    assert figures(costs, "burning_cost exposure credibility") == pytest.approx([10, 60, 22.5])


def test_a_tower_from_a_file(file):
    header = "retention,limit,reinstatements,share,no_claims_bonus"
    tower = file("layers", header, "5,5,,,", "10,5,,0.5,0.1", "20,,,,", "15,4,1,,")
    result = invoke(MODEL, tower, "--format csv")
    below, first, top, _ = csv.DictReader(io.StringIO(result.stdout))
    assert below["expected_loss"] == "" and "below the threshold" in below["reason"]
    assert float(first["expected_loss"]) == pytest.approx(5 * (1 - math.exp(-1)))
    assert float(first["no_claims_bonus"]) == pytest.approx(
        0.1 * math.exp(-2) * float(first["quoted_premium"])
    )
    assert float(top["expected_loss"]) == pytest.approx(10 * math.exp(-2))
    assert "No layer covers from 19 to 20" in result.stderr
    with pytest.raises(Refusal, match="overlaps"):
        invoke(MODEL, file("layers", "retention,limit", "10,6", "15,5"))


def test_a_tower_from_a_file_is_priced_as_its_options_are(file):
    losses = ["--losses", reference("public/secura_re.csv"), "--threshold", "2.5e6"]
    tower = file("layers", "retention,limit", "3e6,2e6")
    assert prices(losses, tower) == prices(losses, "--retention 3e6 --limit 2e6")
    with pytest.raises(Refusal, match="index clause cannot be applied"):
        invoke(MODEL, file("layers", "retention,index_clause", "10,franchise"))


def test_an_infinite_mean_stops_only_the_unlimited_layer():
    pareto = "--severity pareto --frequency-mean 1 --threshold 1 --shape 1"
    bounded, unlimited = prices(pareto, "--layer 2xs2", ["--layer", "unlimited xs 4"])
    assert float(bounded["expected_loss"]) == pytest.approx(math.log(2))
    assert unlimited["status"] == "failed" and "infinite" in unlimited["reason"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--retention nan", "out of range"),
        ("--retention 10 --limit inf", "out of range"),
        ("--retention 10 --risk-load nan", "--risk-load"),
        ("--retention 10 --share 40", "40% is 0.4"),
        ("--retention 10 --frequency-variance 1", "below the mean"),
        ("--retention 10 --cap 50", "Only a pareto"),
        ("--retention 10 --reinstatements 1", "no limit"),
        ("--retention 10 --slide 0.5", "no commission"),
        ("--retention 10 --hill 5", "Add --losses"),
        ("--limit 10", "no retention"),
        ("--layer 5xs10 --retention 10", "cannot go with"),
        ("--layer 5", "Write it like"),
        ("--layer 6xs10 --layer 5xs15", "overlaps"),
        ("--layer 5xs10 --reinstatements 1.5", "not whole"),
        ("--layer 5xs10 --reinstatements 3 --reinstatement-rates 1;1", "one each"),
        ("--layer 5xs10 --reinstatement-rates 100", "100% is 1"),
    ],
)
def test_a_wrong_call_says_what_to_do(options, said):
    with pytest.raises(WrongCall, match=said):
        invoke(MODEL, options)


def test_the_command_runs_without_the_stack(file):
    report = (
        "import atexit, sys; atexit.register(lambda: print('stack', "
        "{'dagster', 'dbt', 'great_expectations', 'matplotlib'} & set(sys.modules), file=sys.stderr))"
    )
    output = treatyline("price", *MODEL.split(), "--layer", "5 xs 10", prelude=report)
    assert output.returncode == 0 and "stack set()" in output.stderr
    assert f"{10 * (1 - math.exp(-1)):.4f}" in output.stdout
    for status, said, arguments in (
        (2, "Add --frequency-mean", ["--shape", 1]),
        (1, "row 2", file("losses", "year,amount", "2020,big")),
    ):
        output = treatyline("price", "--retention", 1, *arguments)
        assert (output.returncode, output.stdout) == (status, "")
        assert said in output.stderr and "Traceback" not in output.stderr
