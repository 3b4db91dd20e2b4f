"""From a loss history to each generator-year's law."""

import math
from dataclasses import fields, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.actuarial.histories import calibrated, history, index, spread_losses
from tests.support import read_csv, reference
from treatyline.actuarial.calibration.tables import TYPES
from treatyline.actuarial.losses.composite import Custom
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Gpd

pytestmark = pytest.mark.filterwarnings("error")

YEARS = range(2016, 2026)
TRUTH = stats.genpareto(0.2, 100, 80)
LOSSES = spread_losses(TRUTH, 200)
LEVEL = [{"year": year, "exposure": 10} for year in YEARS]
GIVEN = {"frequency_mean": 20, "severity": "gpd", "scale": 80, "shape": 0.2}
PRICES = {year: 1.08 ** (year - 2025) for year in range(2010, 2026)}


def test_given_laws_pass_through():
    rows = [
        GIVEN | {"frequency_variance": 30},
        {"uw_year": 2024, "frequency_mean": 1, "severity": "custom"},
    ]
    points = [{"uw_year": 2024, "probability": p, "loss": loss} for p, loss in ((1, 300), (0, 100))]
    found, laws = calibrated(history(rows, quantiles=points))
    law = laws["G", 2025]
    assert (law.generator.frequency, law.generator.severity) == (
        Frequency(20, 40),
        Gpd(100, 80, 0.2),
    )
    assert (law.calibrated, law.frequency_error, law.draws, law.caveat) == (False, 0, None, None)
    assert laws["G", 2024].generator.severity == Custom(100, (0, 1), (100, 300))
    assert found.summaries.empty


def test_a_book_without_generators_has_empty_results():
    found, laws = calibrated(history([]))
    assert laws == {} and list(found.fits) == list(TYPES["fits"]) and found.fits.empty


def test_truth_is_recovered_through_inflation_growth_truncation_and_delay():
    def pattern(lob, age):
        return min(age / 48, 1)

    losses, exposures = [], []
    for year in YEARS:
        volume = 1.1 ** (year - 2025)
        count = round(400 * volume * pattern("", 12 * (2026 - year)))
        nominal = spread_losses(
            stats.genpareto(0.2, 100 * PRICES[year], 80 * PRICES[year]), count, [year]
        )
        losses += [loss for loss in nominal if loss["amount"] > 100]
        exposures.append({"year": year, "exposure": 50 * volume})
    rows = [{"index_id": "cpi", "severity": "gpd"}, {"uw_year": 2020, "exposure": 25}]
    _, laws = calibrated(history(rows, losses, exposures, index(PRICES)), pattern=pattern)
    now, then = laws["G", 2025].generator, laws["G", 2020].generator
    assert (now.frequency.mean, now.severity.scale) == pytest.approx((400, 80), rel=0.02)
    assert now.severity.shape == pytest.approx(0.2, abs=0.02)
    assert then.frequency.mean == pytest.approx(200 * TRUTH.sf(100 / PRICES[2020]), rel=0.01)
    assert then.severity.survival(300) == pytest.approx(
        TRUTH.sf(300 / PRICES[2020]) / TRUTH.sf(100 / PRICES[2020]), rel=0.03
    )
    assert laws["G", 2025].caveat is None


@pytest.mark.parametrize("name", ["gpd", "lognormal", "weibull", "pareto", "spliced"])
def test_every_year_sees_the_same_losses_whatever_its_threshold_and_money(name):
    rows = [
        {"severity": name, "index_id": "cpi", "tail_threshold": 200 if name == "spliced" else None},
        {"uw_year": 2026, "threshold": 290},
    ]
    prices = index(dict.fromkeys(YEARS, 1) | {2026: 2})
    exposures = [row | {"reporting_threshold": 100} for row in LEVEL]
    _, laws = calibrated(history(rows, LOSSES, exposures, prices))
    low, high = laws["G", 2025], laws["G", 2026]
    first, second = low.generator.severity, high.generator.severity
    assert second.threshold == 290
    assert high.generator.frequency.mean == pytest.approx(20 * first.survival(145))
    assert second.layer_moment(350, 600) == pytest.approx(
        2 * first.layer_moment(175, 300) / first.survival(145)
    )
    drawn = first.with_parameters(*low.draws)
    assert second.with_parameters(*high.draws).survival(800) == pytest.approx(
        drawn.survival(400) / drawn.survival(145)
    )
    assert low.draws[1].mean() == pytest.approx(first.shape, rel=0.02)
    assert low.frequency_error == pytest.approx(200**-0.5)


def test_frequency_and_severity_are_calibrated_separately():
    rows = [{"frequency_mean": 3}, GIVEN | {"uw_year": 2024, "frequency_mean": None, "scale": 7}]
    _, laws = calibrated(history(rows, LOSSES, LEVEL))
    sized, counted = laws["G", 2025], laws["G", 2024]
    assert (sized.generator.frequency.mean, sized.frequency_error) == (3, 0)
    assert sized.generator.severity.inverse_survival(0.1) == pytest.approx(TRUTH.isf(0.1), rel=0.02)
    assert (counted.generator.frequency.mean, counted.generator.severity, counted.draws) == (
        20,
        Gpd(100, 7, 0.2),
        None,
    )


def test_a_splice_is_tried_when_every_plain_law_is_rejected():
    losses = spread_losses(stats.norm(160, 10), 300) + spread_losses(
        stats.genpareto(0.3, 180, 200), 150
    )
    found, laws = calibrated(history(losses=losses, exposures=LEVEL))
    assert found.fits.query("selected")["law"].tolist() == ["spliced"]
    assert laws["G", 2025].generator.severity.survival(600) == pytest.approx(
        stats.genpareto.sf(600, 0.3, 180, 200) / 3, rel=0.1
    )


def test_a_cap_truncates_a_pareto_law():
    losses = spread_losses(stats.truncpareto(0.8, 5, 0, 100), 200)
    law = calibrated(history([{"severity": "pareto", "cap": 500}], losses, LEVEL))[1]["G", 2025]
    assert (law.generator.severity.shape, law.generator.severity.cap) == pytest.approx(
        (0.8, 500), rel=1e-3
    )


@pytest.mark.parametrize(
    ("row", "losses", "reason"),
    [
        ({}, [], "has no frequency_mean, severity, shape, scale, and no loss history"),
        ({}, LOSSES[:4], "has 4 losses above its threshold and a fit needs 10"),
        ({}, [{"year": 2025, "amount": 150}] * 30, "has fewer than 3 different losses"),
        (
            {"severity": "gpd"},
            spread_losses(stats.powerlaw(3, 100, 50), 40),
            "gpd: it does not converge",
        ),
        (
            {"severity": "lognormal"},
            [{"year": 2025, "amount": 10.0**n} for n in range(3, 99, 5)],
            "overflow",
        ),
        ({"severity": "pareto", "cap": 200}, LOSSES, "a loss is above the cap"),
        ({"tail_threshold": 5000}, LOSSES, "leaves 200 losses below it and 0 above"),
        ({"severity": "gpd", "shape": 0.2}, LOSSES, "has no scale: give its whole law"),
        ({"frequency_variance": 9}, LOSSES, "has a frequency_variance but no frequency_mean"),
        (GIVEN | {"severity": "spliced"}, LOSSES, "always calibrated"),
        ({"severity": "custom"}, LOSSES, "without severity_quantiles"),
        (
            {"index_id": "cpi"},
            [*LOSSES, {"year": 2009, "amount": 1}],
            "index cpi has no value for 2009",
        ),
        ({"index_id": "wages"}, LOSSES, "index wages has no values"),
    ],
)
def test_a_bad_generator_has_a_reason_and_stops_no_other(row, losses, reason):
    bad = {"generator_id": "BAD"}
    _, laws = calibrated(
        history([{}, row | bad], LOSSES + [loss | bad for loss in losses], indices=index(PRICES)),
        resamples=19,
    )
    assert laws["BAD", 2025].startswith("generator BAD ") and reason in laws["BAD", 2025]
    assert laws["G", 2025].generator.frequency.mean == 20


@pytest.mark.parametrize(
    ("row", "losses", "exposures", "caveat"),
    [
        ({"exposure": 5e6}, LOSSES, [], "level from 2016 to 2025; its exposure is not used"),
        ({"exposure": 10_000}, LOSSES, LEVEL, "its exposure is 1e+03 times that of 2025"),
        ({"uw_year": 2026}, LOSSES, LEVEL, "its exposure is taken as that of 2025"),
        (
            {"uw_year": 2026, "index_id": "cpi"},
            LOSSES,
            LEVEL,
            "index cpi is extrapolated after 2025",
        ),
        ({}, LOSSES, LEVEL[1:], "its losses of 2016 are left out"),
        ({}, spread_losses(TRUTH, 100, YEARS[:7]), LEVEL, "no large loss in 2023, 2024, 2025"),
        (
            {},
            LOSSES,
            [r | {"exposure": 1.2 ** (2025 - r["year"])} for r in LEVEL],
            "a trend of +20% a year",
        ),
        (
            {"threshold": 50},
            LOSSES,
            [r | {"reporting_threshold": 100} for r in LEVEL],
            "the fit extrapolates",
        ),
        (
            {"severity": "pareto"},
            spread_losses(stats.pareto(0.7, 0, 100), 100),
            LEVEL,
            "mean loss is infinite",
        ),
        (
            {"severity": "pareto"},
            spread_losses(stats.norm(200, 9), 100),
            LEVEL,
            "pareto law is rejected at 5%",
        ),
        ({"cap": 1e4}, spread_losses(stats.norm(200, 9), 100), LEVEL, "its cap is not used"),
    ],
)
def test_a_doubt_is_said(row, losses, exposures, caveat):
    found, laws = calibrated(history([row], losses, exposures, index(PRICES)), resamples=19)
    [law] = laws.values()
    assert caveat in law.caveat and caveat in found.summaries["reason"][0]
    assert found.summaries["status"][0] == "warning"


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "pass"),
        ({"frequency_mean": 16}, "warn"),
        ({"frequency_mean": 16, "frequency_variance": 90}, "pass"),
        ({"scale": 50}, "warn"),
    ],
)
def test_given_parameters_are_challenged_and_kept(change, verdict):
    row = GIVEN | change
    found, laws = calibrated(history([row], LOSSES, LEVEL))
    summary = found.summaries.iloc[0]
    assert (summary.challenge, summary.actual_losses) == (verdict, 200)
    assert summary.expected_losses == pytest.approx(10 * row["frequency_mean"])
    assert laws["G", 2025].generator.severity.scale == row["scale"]


def test_the_challenge_expects_only_what_the_history_could_hold():
    exposures = [
        {"year": 2024, "exposure": 5, "reporting_threshold": 150},
        {"year": 2025, "exposure": 10, "reported_share": 0.3},
    ]
    found, _ = calibrated(history([GIVEN | {"index_id": "cpi"}], [], exposures, index(PRICES)))
    summary, expected = found.summaries.iloc[0], 10 * TRUTH.sf(150 * 1.08) + 6
    assert (summary.expected_losses, summary.count_p_value) == pytest.approx(
        (expected, 2 * math.exp(-expected))
    )
    assert (summary.challenge, summary.status) == ("warn", "failed")


def test_changes_are_taken_at_the_higher_threshold():
    law = {"severity": "pareto", "shape": 2}
    rows = [
        law | {"uw_year": 2022, "frequency_mean": 8, "exposure": 10},
        law | {"uw_year": 2023, "frequency_mean": 3, "exposure": 12, "threshold": 200, "shape": 3},
        law | {"generator_id": "H", "frequency_mean": 1, "shape": 1},
    ]
    first, second, other = calibrated(history(rows))[0].models.itertuples()
    changes = (
        second.frequency_change,
        second.severity_change,
        second.pure_premium_change,
        second.rate_change,
    )
    assert changes == pytest.approx((3 / 2 - 1, 300 / 400 - 1, 900 / 800 - 1, 1.5 / 1.2 - 1))
    assert [(m.is_new, m.lapses) for m in (first, second, other)] == [
        (True, False),
        (False, True),
        (True, False),
    ]
    assert (first.infinite, other.infinite) == ("variance", "mean") and math.isnan(
        other.pure_premium
    )


def test_the_changes_of_saffar_2023():
    printed = (
        pd.DataFrame(read_csv(reference("treaty/generator_evolution.csv")))
        .set_index("generator")
        .astype(float)
    )
    rows = []
    for name, row in printed.iterrows():
        before = {"generator_id": name, "threshold": 0, "severity": "gpd", "shape": 0}
        rows.append(before | {"uw_year": 2024, "frequency_mean": 1, "scale": 1, "exposure": 1})
        rows.append(
            before
            | {
                "frequency_mean": 1 + row.frequency_change,
                "scale": 1 + row.severity_change,
                "exposure": 1 + row.exposure_change,
            }
        )
    found = (
        calibrated(history(rows))[0]
        .models.query("uw_year == 2025")
        .set_index("generator_id")
        .loc[printed.index]
    )
    for column in ("pure_premium_change", "rate_change"):
        assert found[column].tolist() == pytest.approx(printed[column].tolist(), abs=1e-6)
    assert found["frequency_change"].corr(found["exposure_change"]) == pytest.approx(
        0.612, abs=5e-4
    )


def dated(losses, booked=True):
    random, rows = np.random.default_rng(0), []
    for loss in losses:
        occurred = date(loss["year"], 1, 1) + timedelta(int(random.integers(365)))
        rows.append(
            loss
            | {
                "occurrence_date": occurred,
                "booking_date": occurred + timedelta(200) if booked else None,
            }
        )
    return rows


def test_neither_row_order_nor_another_generator_changes_a_result():
    losses = [loss | {"loss_id": str(n % 13)} for n, loss in enumerate(dated(LOSSES))]
    past = history([{"index_id": "cpi"}, {"uw_year": 2024}], losses, LEVEL, index(PRICES))
    other = [loss | {"generator_id": "A"} for loss in LOSSES]
    wider = history(
        [{"generator_id": "A"}, {"index_id": "cpi"}, {"uw_year": 2024}],
        other + losses,
        LEVEL,
        index(PRICES),
    )
    shuffled = replace(
        wider,
        **{f.name: getattr(wider, f.name).sample(frac=1, random_state=1) for f in fields(wider)},
    )
    first, second = calibrated(past)[0], calibrated(shuffled)[0]
    for name in TYPES:
        own = getattr(second, name).query("generator_id == 'G'").reset_index(drop=True)
        pd.testing.assert_frame_equal(getattr(first, name), own, check_exact=True)


def test_a_back_test_uses_nothing_booked_later():
    then, losses = date(2023, 6, 30), dated(LOSSES)
    known = [loss for loss in losses if loss["booking_date"] <= then]
    rows = [
        {"uw_year": 2023, "index_id": "cpi"},
        GIVEN | {"uw_year": 2022},
        GIVEN | {"generator_id": "H"},
    ]
    later = history([*rows, {"threshold": 20}], losses, LEVEL, index(PRICES))
    early = history(
        rows[:2], known, LEVEL[:8], index({y: v for y, v in PRICES.items() if y <= 2023})
    )

    def pattern(lob, age):
        return min(age / 20, 1)

    laws = calibrated(later, then, pattern, diagnostics=False)[1]
    assert list(laws) == [("G", 2023)]
    assert (
        laws["G", 2023].generator
        == calibrated(early, then, pattern, diagnostics=False)[1]["G", 2023].generator
    )
    assert laws["G", 2023].draws is None


@pytest.mark.parametrize(
    ("dates", "years"), [("booking", 7 + 0.1), ("occurrence", 7 + 0.5), ("none", 7)]
)
def test_a_back_test_counts_against_what_it_could_see(dates, years):
    then = date(2023, 6, 30)
    losses = LOSSES if dates == "none" else dated(LOSSES, dates == "booking")
    seen = [
        row
        for row in losses
        if (row.get("booking_date") or row.get("occurrence_date") or date(row["year"], 12, 31))
        <= then
    ]
    past = history([{"uw_year": 2023}], losses, LEVEL)
    laws = calibrated(past, then, lambda lob, age: 0.1 if age < 12 else 1.0, diagnostics=False)[1]
    frequency = laws["G", 2023].generator.frequency
    assert (frequency.mean, frequency.size) == pytest.approx((len(seen) / years, math.inf))
