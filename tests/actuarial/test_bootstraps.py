import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from tests.actuarial.triangles import (
    PATTERN,
    cells,
    expected,
    mack_square,
    project,
    published,
    rcd,
    total,
    upper,
)

PATHS = 20_000
NOISY = upper(mack_square(1, 8, sigma=3))


def assert_agrees(simulated, closed, one_year):
    assert abs(simulated.reserve - closed.reserve) < 4 * simulated.mean_error
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)
    assert abs(simulated.one_year_mean) < 4 * simulated.one_year_error / math.sqrt(PATHS)
    assert simulated.one_year_error == pytest.approx(one_year, rel=0.03)


@pytest.mark.parametrize("name", ["taylor_ashe", "merz_wuthrich_2008"])
def test_macks_bootstrap_agrees_with_the_published_errors(name):
    table = published(name)
    simulated = total(table, "mack_bootstrap", paths=PATHS)
    assert_agrees(simulated, total(table), expected(name)["total_cdr_se"])
    by_origin = project(table, "mack")["origins"]["one_year_error"]
    assert list(by_origin) == pytest.approx(expected(name)["cdr_se"])


def test_macks_bootstrap_on_a_triangle_with_unrecorded_cells():
    assert_agrees(total(rcd(), "mack_bootstrap", paths=PATHS), total(rcd()), 9.3581)


@pytest.mark.parametrize("law", ["lognormal", "gamma", "normal"])
def test_each_law_agrees_with_the_closed_forms(law):
    closed = total(NOISY)
    assert_agrees(total(NOISY, "mack_bootstrap", paths=PATHS, law=law), closed, closed.one_year_error)  # fmt: skip


@pytest.mark.parametrize("selection", ["simple_average", ("exclude", {"origin": "2002"})])
def test_the_bootstrap_follows_the_selections(selection):
    closed, simulated = (
        total(NOISY, method, selection, paths=PATHS)
        for method in ("chain_ladder", "mack_bootstrap")
    )
    assert abs(simulated.reserve - closed.reserve) < 4 * simulated.mean_error
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)


def test_next_year_a_window_moves_and_an_override_stays():
    # The window loses a ratio of 3 and gains one of 2 on average, so the factor is due to fall.
    rows = [[100, 100, 300], [100, 100, 100], [100, 100], [100]]
    sigma = ("sigma", {"development": 24, "value": 0})
    moved = total(rows, "mack_bootstrap", ("latest_diagonals", {"value": 2}), sigma)
    assert (moved.reserve, moved.one_year_mean) == pytest.approx((200, -50))
    fixed = ("factor", {"development": 24, "value": 2})
    kept = total(rows, "mack_bootstrap", ("latest_diagonals", {"value": 2}), sigma, fixed)
    assert kept.one_year_mean == pytest.approx(0)
    assert "do not react to next year" in kept.reason


@pytest.mark.parametrize("method", ["mack_bootstrap", "odp_bootstrap", "selected"])
def test_without_noise_every_path_is_the_chain_ladder(method):
    found = total(upper(np.outer([100, 120, 90, 150, 110], PATTERN)), method)
    assert [found.reserve, found.q05, found.q995] == pytest.approx([161] * 3)
    assert found.one_year_capital == pytest.approx(0, abs=1e-6)


def test_paths_depend_on_the_seed_and_not_on_other_triangles():
    own = cells(NOISY)
    both = pd.concat([own.assign(segment="a"), own])
    alone, other = (total(own, "mack_bootstrap", seed=seed).q995 for seed in (0, 1))
    assert project(both, "mack_bootstrap")["totals"]["q995"].iloc[1] == alone != other


@pytest.mark.parametrize("name", ["taylor_ashe", "raa", "merz_wuthrich_2008"])
def test_the_glm_matches_a_peer(name):
    tables, peer = project(published(name), "odp"), expected(name)
    found = tables["totals"].iloc[0]
    names = "total_reserve", "odp_dispersion", "total_odp_prediction_error"
    assert [found.reserve, found.dispersion, found.std_error] == pytest.approx([peer[n] for n in names])  # fmt: skip
    assert list(tables["origins"]["std_error"]) == pytest.approx(peer["odp_prediction_error"])


def test_the_glms_bootstrap_on_taylor_ashe():
    found = total(published("taylor_ashe"), "odp_bootstrap", paths=100_000)
    peer = expected("taylor_ashe")["odp_bootstrap_100k"]
    assert found.std_error == pytest.approx(2_945_646, rel=0.04)
    assert found.reserve == pytest.approx(peer["mean"], rel=0.003)
    assert (found.std_error, found.q995) == pytest.approx((peer["sd"], peer["q995"]), rel=0.02)
    assert 0.6 < found.one_year_error / found.std_error < 0.9


def test_the_glm_with_an_exclusion_has_the_greatest_quasi_likelihood():
    rows = upper(mack_square(2, 5, sigma=2))
    steps = {(i, j): x for i, row in enumerate(rows) for j, x in enumerate(np.diff(row, prepend=0))}
    del steps[1, 1]

    def means(logs):
        return np.exp(logs[:5, None] + np.append(0, logs[5:]))

    def loss(logs):
        return sum(means(logs)[at] - x * np.log(means(logs)[at]) for at, x in steps.items())

    best = optimize.minimize(loss, [7] * 5 + [0] * 4, method="Powell", tol=1e-13).x
    future = np.add.outer(range(5), range(5)) > 4
    choice = ("exclude", {"origin": "2002", "development": 12})
    closed, simulated = (total(rows, m, choice, paths=PATHS) for m in ("odp", "odp_bootstrap"))
    assert closed.reserve == pytest.approx(means(best)[future].sum(), rel=1e-4)
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.04)


def test_the_glm_refuses_increments_that_add_up_to_a_fall():
    found = total([[100, 150, 140], [100, 160], [100]], "odp_bootstrap")
    assert found.status == "failed"
    assert "(36 months): use mack_bootstrap" in found.reason
