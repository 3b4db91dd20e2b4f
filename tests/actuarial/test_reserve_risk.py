import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.triangles import PATTERN, cells, chosen, mack_square, project, upper
from tests.support import read_csv, reference
from treatyline.actuarial.copula import Copula, evenly
from treatyline.actuarial.triangles.aggregation import Position, ReserveRisk, scale
from treatyline.actuarial.triangles.book import project_book
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.movements import CAUSES, Close, movement_table
from treatyline.actuarial.triangles.segments import Options, segments

PATHS = 20_000
NORMAL = stats.norm.ppf(evenly(PATHS))
SIZES = [100, 120, 90, 150, 110]


def risk(*positions, booked=None, copula=None, is_multiplicative=False):
    whole = ReserveRisk(booked or {}, Sampling(PATHS), copula or Copula(0.5), is_multiplicative)
    for position in positions:
        whole.add(position)
    return list(whole.table().itertuples())


def normal(name, mean, sd):
    return Position(name, "paid", mean, mean + sd * NORMAL, sd / 2 * NORMAL)


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_normal_segments_add_up_by_the_square_root_formula(correlation):
    a, b, whole = risk(normal("a", 100, 30), normal("b", 200, 40), copula=Copula(correlation))
    sd = math.sqrt(30**2 + 40**2 + 2 * correlation * 30 * 40)
    assert (whole.reserve, whole.std_error) == pytest.approx((300, sd), rel=0.015)
    assert whole.one_year_capital == pytest.approx(2.5758 * sd / 2, rel=0.04)
    assert (whole.q995 == pytest.approx(a.q995 + b.q995)) == (correlation == 1)


def test_students_copula_makes_bad_years_coincide():
    parts = [normal(name, 0, 1) for name in "abcdef"]
    gaussian, student = (risk(*parts, copula=Copula(0.25, freedom))[-1] for freedom in (None, 3))
    assert student.tvar995 > 1.1 * gaussian.tvar995


@pytest.mark.parametrize(("is_multiplicative", "sd"), [(False, 30), (True, 36)])
def test_the_range_moves_to_the_booked_reserve(is_multiplicative, sd):
    own, whole = risk(normal("a", 100, 30), booked={"a": 120}, is_multiplicative=is_multiplicative)
    assert (own.reserve, own.std_error, whole.q95) == pytest.approx((120, sd, 120 + 1.645 * sd), rel=1e-3)  # fmt: skip
    assert "over 5% from the modelled 100" in own.reason


def test_the_printed_effect_of_multiplicative_scaling():
    for row in read_csv(reference("construction/scaling_sensitivity.csv")):
        ratio = scale(float(row["model_mean"]), float(row["booked_best_estimate"]), True)
        assert ratio * float(row["scr_additive"]) == pytest.approx(float(row["scr_multiplicative"]))


def test_the_total_says_what_it_leaves_out():
    parts = normal("a", 100, 30), normal("b", 10, 3), Position("c", "paid", warnings=("why",))
    *rows, whole = risk(*parts, booked={"b": 50, "d": 7}, is_multiplicative=True)
    assert [row.status for row in rows] == ["ok", "warning", "failed", "warning"]
    assert (whole.reserve, whole.std_error) == pytest.approx((157, 30), rel=1e-3)
    assert whole.reason == (
        "it leaves out c; it leaves out the risk of b, d; it has caveats in 2 of its 4 segments"
    )


def test_a_line_without_claims_is_named():
    whole = ReserveRisk({}, Sampling(PATHS), Copula(0.5))
    whole.add(normal("a", 100, 30))
    assert whole.table(["a", "high layers"])["reason"].iloc[-1] == "it leaves out high layers"


def closed(*selections, measure="paid"):
    paid = cells(upper(np.outer(SIZES, PATTERN)))
    incurred = cells(upper(np.outer(SIZES, [0.9, 1, 1.1, 1.1, 1.1]))).assign(measure="incurred")
    table, whole = pd.concat([paid, incurred]), ReserveRisk({}, Sampling(500), Copula(0.5))
    found = segments(table, None, chosen(*selections, measure=measure), Options(Sampling(500)))
    _, payments = project_book(found, whole)
    return whole.table().iloc[0], list(payments["amount"])


def test_a_segments_reserve_is_its_leading_ultimate_less_what_is_paid():
    (by_incurred, _), (by_paid, payments) = closed(), closed("lead")
    assert (by_incurred.basis, by_incurred.reserve) == ("incurred", pytest.approx(161 + 57))
    assert (by_paid.basis, by_paid.reserve) == ("paid", pytest.approx(161))
    steps = np.outer(SIZES, np.diff(PATTERN, prepend=0))
    assert payments == pytest.approx([np.fliplr(steps).trace(-year) for year in range(1, 5)])
    assert sum(closed()[1]) == pytest.approx(by_incurred.reserve)


def test_a_reserve_from_incurred_alone_lacks_its_case_reserves_unless_it_is_booked():
    incurred = cells(upper(np.outer(SIZES, PATTERN))).assign(measure="incurred")
    for booked in ({}, {incurred["segment"].iloc[0]: 200}):
        whole = ReserveRisk(booked, Sampling(500), Copula(0.5))
        project_book(segments(incurred, None, chosen(), Options(Sampling(500))), whole)
        assert whole.table()["lacks_case_reserves"][0] == (not booked)
    assert not closed()[0].lacks_case_reserves


def test_a_segment_keeps_the_caveats_of_its_figure_and_says_if_selections_go_unused():
    assert "the last factor is 1.053" in closed("lead")[0].reason
    assert "rests on incurred, which has no selections" in closed("simple_average")[0].reason


def test_between_the_patterns_ages_earlier_origins_say_what_to_expect():
    by_half = [[10, 40, 90, 100, 100], [10, 40, 90], [10]]
    then = cells([[40, 100], [40]])
    now = cells([row[::2] for row in by_half], first_age=6)
    tables = [project(table, "mack", "selected", paths=100) for table in (then, now)]
    closes = [Close(table["origins"], table["factors"]) for table in tables]
    moved = movement_table("2002Q4", *closes, cells(by_half, 6, 6)).iloc[1]
    assert (moved.expected, moved.actual, moved.experience) == pytest.approx((50, 50, 0))


def movements(before, now, *selections):
    tables = (
        project(cells(before), "mack", "selected", paths=100),
        project(cells(now), "mack", "selected", selections=selections, paths=100),
    )
    closes = [Close(table["origins"], table["factors"]) for table in tables]
    return movement_table("2003Q4", *closes, cells(now)).set_index("origin")


def test_each_cause_of_a_movement_by_hand():
    before = [[100, 200, 220], [100, 200], [100]]
    now = [[100, 200, 220], [100, 200, 240], [110, 250], [50]]
    found = movements(before, now, ("ultimate", {"origin": "2003", "value": 300}))
    assert list(found.loc["2003", ["opening", *CAUSES, "closing"]]) == pytest.approx(
        [220, 22, 250 * 1.1 - 242, 0, 250 * 0.05, 300 - 250 * 1.15, 0, 300]
    )
    assert list(found.loc["2003", ["actual", "expected"]]) == pytest.approx([140, 110])
    assert found.loc["2004", "new_exposure"] == pytest.approx(50 * 650 / 310 * 1.15)


@given(st.integers(0, 1000))
def test_the_causes_add_up(seed):
    square = mack_square(seed, 6)
    found = movements([row[: 5 - i] for i, row in enumerate(square[:5])], upper(square))
    assert list(found[list(CAUSES)].sum(axis=1)) == pytest.approx(list(found.closing - found.opening))  # fmt: skip
    assert found[["restatement", "selections"]].to_numpy() == pytest.approx(0, abs=1e-6)
