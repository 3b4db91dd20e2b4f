import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import read_csv, reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.treaty.emergence import Cover, FittedPattern, GivenPattern, fit_delay
from treatyline.actuarial.treaty.patterns import PatternOptions, choose_patterns

COVERS = st.builds(Cover, st.floats(1, 36), st.booleans())


def four_year_delay(months):
    return 1 - np.exp(-months / 48)


def fit_cohorts(increments):
    """Fit cohorts whose rows are counts by delay, each as long as its window."""
    cells = [(j, len(row) - 1, n) for row in increments for j, n in enumerate(row) if n]
    delays, windows, counts = zip(*cells, strict=True)
    return fit_delay(np.array(delays), np.array(windows), np.array(counts, float))


@pytest.mark.parametrize("basis", ["losses_occurring", "risks_attaching"])
def test_worked_example_exposure_patterns(basis):
    example = json.loads(reference("treaty/worked_example.json").read_text())["exposure_patterns"]
    cover, ages = Cover(risks_attaching=basis == "risks_attaching"), 12 * np.array(example["t"])
    shares = [cover.reported_share(age, four_year_delay) for age in ages]
    assert shares == pytest.approx(example[f"{basis}_p"], rel=1e-6)

    # A pattern that starts at 12 months recovers the quarters before it.
    pattern = GivenPattern(np.array([12.0, 240.0]), np.array([example[f"{basis}_p"][2], 1.0]))
    early = [pattern.reported_share(cover, age) for age in (3, 6)]
    assert early == pytest.approx(example[f"{basis}_p"][:2], rel=1e-6)


def test_earned_shares_are_the_areas_under_the_exposure():
    assert Cover().earned_share([-1, 3, 12, 20]) == pytest.approx([0, 0.25, 1, 1])
    attaching = Cover(risks_attaching=True).earned_share([6, 12, 18, 24, 30])
    assert attaching == pytest.approx([1 / 8, 1 / 2, 7 / 8, 1, 1])
    assert Cover(6, risks_attaching=True).earned_share([6, 12]) == pytest.approx([1 / 4, 3 / 4])


def test_given_shares_are_interpolated_between_their_ages():
    pattern = GivenPattern(np.array([12.0, 24, 36]), np.array([0.2, 0.6, 1]))
    shares = [pattern.reported_share(Cover(), age) for age in (0, 12, 15, 36, 99)]
    assert shares == pytest.approx([0, 0.2, 0.3, 1, 1])


@given(COVERS, st.floats(0, 1), st.floats(0.1, 11.9))
def test_an_early_share_lies_between_nil_and_the_first_point(cover, first, age):
    pattern = GivenPattern(np.array([12.0, 24]), np.array([first, 1]))
    assert 0 <= pattern.reported_share(cover, age) <= first + 1e-9


@given(COVERS, st.lists(st.floats(0, 1), max_size=12))
def test_a_fitted_share_rises_to_1_and_never_passes_the_earned_share(cover, chances):
    pattern, ages = FittedPattern(np.array([*sorted(chances), 1.0])), np.arange(0, 99, 3)
    shares = np.array([pattern.reported_share(cover, age) for age in ages])
    assert (np.diff(shares) >= -1e-12).all()
    assert (shares <= cover.earned_share(ages) + 1e-12).all()
    assert shares[-1] == pytest.approx(1)


def test_a_fitted_share_weighs_each_quarter_of_exposure():
    pattern = FittedPattern(np.array([0.2, 0.6, 1.0]))
    assert pattern.reported_share(Cover(), 12) == pytest.approx((1 + 1 + 0.6 + 0.2) / 4)
    # Incepting on 1 June, it has one month in the quarter before last.
    assert pattern.reported_share(Cover(), 4) == pytest.approx((0.6 * 1 + 0.2 * 3) / 12)


def test_the_truncated_fit_is_the_chain_ladder_on_counts():
    delay = fit_cohorts([[5, 7, 2, 1], [3, 9, 4], [6, 2], [4]])
    factors = [(12 + 12 + 8) / (5 + 3 + 6), (14 + 16) / (12 + 12), 15 / 14]
    assert delay == pytest.approx([1 / np.prod(factors[j:]) for j in range(4)])


def test_the_truncated_fit_removes_the_bias_of_young_cohorts():
    shares = [float(row["p"]) for row in read_csv(reference("treaty/reporting_pattern.csv"))]
    increments = np.diff([0, *shares, 1])
    delay = fit_cohorts([increments[:age] for age in range(1, 11)])
    # The naive mean of the same claims is 3.69 years.
    assert 1 + (1 - delay).sum() == pytest.approx(4.27)


def test_a_lone_old_claim_cannot_carry_a_fit():
    with pytest.raises(NotComputable, match="too few"):
        fit_cohorts([[0, 0, 0, 1], [9, 4], [7]])


def fitted(*cells, **options):
    """Fit a line's reporting pattern to cells of (delay, age of the loss, claims), in quarters."""
    rows = [(age, age - delay, age - delay) for delay, age, claims in cells for _ in range(claims)]
    states = pd.DataFrame(rows, columns=["occurred", "first_reported", "since"])
    states = states.assign(place=0, first_advised=states["occurred"], loss=states.index, until=-1, paid=0, is_reported=True, is_timely=True)  # fmt: skip
    layers = pd.DataFrame({"lob": ["motor"], "is_xl": True, "type": "xl"})
    none = pd.DataFrame(columns=["lob", "kind", "age_months"])
    chosen = choose_patterns([], SimpleNamespace(layers=layers, states=states, estimates=states.assign(cost=1.0, is_open=False, is_material=True)), none, PatternOptions(**options))  # fmt: skip
    return chosen.lines.set_index("kind").loc["reporting"], chosen.points


@pytest.mark.parametrize(
    ("counts", "source", "verdict", "words"),
    [
        ([30, 9, 1, 0, 0, 0, 0, 0], "fitted", "pass", "fitted to 40 claims"),
        ([5] * 8, "fitted", "warn", "probably too fast"),
        ([9, 9, 0, 0, 0, 0, 0, 0], "none", "warn", "18 reported claims and a fit needs 30"),
    ],
)
def test_a_line_says_how_far_its_pattern_can_be_trusted(counts, source, verdict, words):
    line, _ = fitted(*((delay, 7, claims) for delay, claims in enumerate(counts)))
    assert (line.source, line.verdict) == (source, verdict)
    assert words in line.detail


def test_a_pattern_runs_to_first_advice_only_if_open_claims_can_be_developed():
    _, points = fitted((0, 7, 10), (3, 7, 30), from_first_advice=True)
    assert points.delay_share[0] == pytest.approx(0.25)


@pytest.mark.parametrize("stray_delay", [1, 120])
def test_a_few_old_claims_neither_steer_a_fit_nor_vouch_for_it(stray_delay):
    line, points = fitted(*((delay, 7, 5) for delay in range(8)), (stray_delay, 140, 2))
    assert line.verdict == "warn"
    assert list(points.delay_share.dropna()) == pytest.approx(np.arange(1, 9) / 8, abs=0.04)
