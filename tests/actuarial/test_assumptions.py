import json
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.triangles import cells, mack_square, project, published, rcd, upper
from tests.support import read_csv, reference
from treatyline.actuarial.triangles.assumptions import same_law
from treatyline.actuarial.triangles.correlations import correlation


def outcomes(table, *selections):
    return project(table, selections=selections)["tests"].set_index(["test", "subject"])


def moments(row):
    return row.statistic, row.expected, row.variance


@pytest.fixture(scope="module")
def construction():
    return outcomes(rcd()), json.loads(reference("construction/expected_values.json").read_text())


def test_macks_own_example():
    found = outcomes(published("raa"))
    assert moments(found.loc["calendar_effect", "all"]) == pytest.approx((14, 12.875, 3.9785), abs=5e-5)  # fmt: skip
    assert moments(found.loc["successive_overall", "all"]) == pytest.approx((0.0696, 0, 1 / 28), abs=5e-5)  # fmt: skip


def test_the_calendar_effect_in_construction_claims(construction):
    found, figures = construction
    calendar = found.loc["calendar_effect", "all"]
    assert moments(calendar) == pytest.approx([*figures["calendar_test"].values()], abs=1e-4)
    cuts = {"origin": "2006", "age": "72 months", "calendar": "2014-12"}
    laws = [found.loc[f"same_law_by_{axis}", f"after {cut}"] for axis, cut in cuts.items()]
    distances = [cut["D"] for cut in figures["ks_rcd_unadjusted_residuals"].values()]
    assert [law.statistic for law in laws] == pytest.approx(distances, abs=1e-4)
    assert [row.verdict for row in (calendar, *laws)] == ["fail", "pass", "pass", "fail"]


def test_slopes_and_correlations_in_construction_claims(construction):
    found, _ = construction
    for row in read_csv(reference("construction/rcd_psap_factors.csv")):
        if int(row["n_links"]) >= 4:
            age = f"{12 * int(row['from_dev'])} months"
            line = [found.loc[test, age].statistic for test in ("slope", "r_squared")]
            assert line == pytest.approx([float(row["slope"]), float(row["r2"])], abs=1e-4)
    for row in read_csv(reference("construction/rcd_correlation_tests.csv")):
        family = "successive" if row["test"] == "successive_links" else "variance"
        own = found.loc[f"{family}_{row['method']}", f"{12 * int(row['from_dev'])} months"]
        figures = [float(row[name]) for name in ("n_pairs", "coefficient", "p_asymptotic")]
        assert [own.observations, own.statistic, own.asymptotic_p] == pytest.approx(figures, abs=1e-4), row  # fmt: skip


def test_the_printed_residuals_of_damage_cover(construction):
    rows = np.array([[*row.values()] for row in read_csv(reference("construction/do_residuals.csv"))], float)  # fmt: skip
    year, age, residual = rows.T
    cuts = year <= 2006, age <= 6, year + age <= 2014
    distances = [same_law(residual[old], residual[~old])["statistic"] for old in cuts]
    printed = [cut["D"] for cut in construction[1]["ks_do_adjusted_residuals"].values()]
    assert distances == pytest.approx(printed, abs=1e-4)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=10, max_size=14))
def test_correlations_with_ties_match_scipy(pairs):
    x, y = np.array([(0, 1), (1, 0), *pairs], float).T
    peers = stats.pearsonr(x, y), stats.spearmanr(x, y), stats.kendalltau(x, y, method="asymptotic")
    for kind, peer in zip(("pearson", "spearman", "kendall"), peers, strict=True):
        assert correlation(kind, x, y)[:2] == pytest.approx(tuple(peer), abs=1e-7)


def test_few_points_are_judged_by_permutation():
    x, y = np.arange(5.0), np.array([1.0, 0, 2, 9, 4])
    sizes = [abs(np.corrcoef(x, order)[0, 1]) for order in permutations(y)]
    exact = np.mean(np.array(sizes) >= sizes[0] - 1e-12)
    assert correlation("pearson", x, y).p_value == pytest.approx(exact)
    assert correlation("spearman", x[:3], x[:3]).p_value == pytest.approx(1 / 3)


def test_sound_triangles_are_seldom_rejected():
    failed = [
        (outcomes(cells(upper(mack_square(seed))))["verdict"] == "fail").groupby("test").any()
        for seed in range(100)
    ]
    shares = sum(failed) / len(failed)
    assert shares.max() <= 0.1
    assert shares.mean() <= 0.05


def shocked(seed, diagonals):
    steps = np.diff(mack_square(seed, 14, sigma=0.3), prepend=0)
    calendar = np.add.outer(range(14), range(14))
    return cells(upper((steps * np.where(np.isin(calendar, diagonals), 2, 1)).cumsum(axis=1)))


def test_a_shock_to_some_diagonals_is_found():
    verdicts = [outcomes(shocked(seed, [11, 12, 13])).loc["calendar_effect", "all"].verdict for seed in range(10)]  # fmt: skip
    assert verdicts == ["fail"] * 10
    assert outcomes(shocked(0, [13])).loc["mean_by_calendar", "2014-12"].verdict == "fail"
    without = outcomes(shocked(0, [13]), ("exclude", {"calendar": "2014"}))
    assert ("mean_by_calendar", "2014-12") not in without.index


def test_growth_that_is_not_proportional_and_a_wrong_variance_are_found():
    random = np.random.default_rng(0)
    starts = np.geomspace(10, 1e5, 40)
    added = outcomes(cells(np.column_stack([starts, starts + 5000 + random.normal(0, 9, 40)])))
    assert added.loc["intercept", "12 months"].verdict == "fail"
    spread = outcomes(cells(np.column_stack([starts, starts * random.normal(2, 0.2, 40)])))
    assert spread.loc["variance_power", "12 months"].verdict == "fail"
