import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.actuarial.cubes import (
    DELAYS,
    INCURRED,
    OPENINGS,
    PAID,
    SCALE,
    SIZES,
    cell,
    premium_rows,
    product_cube,
    rcd_cube,
    reserve,
    totals,
)
from tests.support import read_csv, reference
from treatyline.actuarial.construction.psnem import anchor
from treatyline.actuarial.construction.regulatory import minimum
from treatyline.book.settings import Construction

# The true cost of each manifestation year from 2014, and what is unpaid at the end of 2025.
COSTS = np.convolve(SIZES, DELAYS)
PSAP, PSNEM = COSTS[:12] @ (1 - PAID[11::-1]), COSTS[12:].sum()


@pytest.mark.parametrize("premiums", [(), premium_rows()], ids=["alone", "with premiums"])
@pytest.mark.parametrize("rate", [0, 0.3])
def test_a_multiplicative_cube_gives_its_exact_reserves(premiums, rate):
    tables = reserve(product_cube(rate), premiums)
    [found] = tables["totals"].itertuples()
    assert (found.psap, found.psnem) == pytest.approx(((1 - rate) * PSAP, (1 - rate) * PSNEM))
    assert found.one_year_scr == pytest.approx(0, abs=1e-6)
    assert list(tables["openings"]["ultimate"]) == pytest.approx(SIZES)
    assert list(tables["years"]["psnem"][12:]) == pytest.approx((1 - rate) * COSTS[12:21])
    flows = (1 - rate) * np.convolve(COSTS, np.diff(PAID, prepend=0))[12:]
    paid = tables["payments"]["psap"] + tables["payments"]["psnem"]
    assert list(paid) == pytest.approx(flows[: len(paid)])
    assert paid.sum() == pytest.approx(flows.sum())


@pytest.fixture(scope="module")
def rcd():
    figures = json.loads(reference("construction/expected_values.json").read_text())
    return reserve(rcd_cube()), figures


def columns(name, *names):
    rows = read_csv(reference(f"construction/{name}.csv"))
    return [pytest.approx([float(row[n]) for row in rows if row[n]], abs=1e-4) for n in names]


def test_the_reserves_of_a_real_cover(rcd):
    tables, figures = rcd
    [found] = tables["totals"].itertuples()
    assert found.ibnr == pytest.approx(figures["psap_total"]["ibnr"], abs=1e-4)
    assert found.psnem == pytest.approx(figures["psnem"]["chain_ladder_all_drocs"], abs=1e-4)
    assert "first year alone: give premiums (2019)" in found.reason
    prior, window = tables["openings"].iloc[0], tables["openings"][1:]
    assert (prior.method, prior.psnem) == ("prior", 0)
    assert prior.manifested + window["manifested"].sum() == pytest.approx(459.2013, abs=1e-4)
    names = "manifested_incurred", "manifested_ultimate", "psnem_chain_ladder"
    assert [list(window[n]) for n in ("incurred", "manifested", "psnem")] == columns("rcd_psnem_by_droc", *names)  # fmt: skip


def test_the_factors_of_a_real_cover(rcd):
    factors = rcd[0]["factors"].query("method == 'selected'")
    for measure, names in (("psap", ("f", "sigma")), ("psnem", ("g", "tau"))):
        own = factors[factors["measure"] == measure]
        assert [list(own["factor"]), list(own["sigma"])] == columns(f"rcd_{measure}_factors", *names)  # fmt: skip


def test_the_claims_leg_of_a_real_cover_on_each_basis(rcd):
    for basis, at_ultimate in (("ultimate", True), ("incurred", False)):
        tables = reserve(rcd_cube(), at_ultimate=at_ultimate, paths=100)
        printed = rcd[1]["psnem"][f"regulatory_claims_leg_on_{basis}"]
        assert tables["openings"]["claims_leg"].sum() == pytest.approx(printed, abs=1e-4)
    [found] = tables["totals"].itertuples()
    assert math.isnan(found.psnem_regulatory)
    assert "no regulatory PSNEM: it has no premium for 2006, 2007" in found.reason


def test_the_default_coefficients_are_the_printed_ones():
    defaults = [Construction().claims_coefficients, Construction().premium_coefficients]
    assert defaults == columns("psnem_regulatory_coefficients", "a_n", "b_n")


@pytest.mark.parametrize(
    ("age", "cost", "least"),
    [(2, 30, 102), (2, 10, 95), (0, 30, 100), (14, 900, 0), (2.5, 50, 135), (-0.5, 1, 100)],
)
def test_the_minimum_is_the_higher_leg(age, cost, least):
    assert minimum(*SCALE.legs(*np.array([[age], [cost], [100.0]]))) == pytest.approx([least])


def test_the_minimum_is_net_of_recoveries_and_acquisition_costs():
    premiums = [row | {"acquisition_costs": 1.5 * size} for row, size in zip(premium_rows(), SIZES, strict=True)]  # fmt: skip
    tables = reserve(product_cube(0.2), premiums)
    ages = range(11, -1, -1)
    legs = [
        (SCALE.claims[n] * 0.8 * size * DELAYS[: n + 1].sum(), SCALE.premiums[n] * 0.5 * size)
        for n, size in zip(ages, SIZES, strict=True)
    ]
    [found] = tables["totals"].itertuples()
    assert found.psnem_regulatory == pytest.approx(sum(map(max, legs)))
    assert found.psnem_statutory == max(found.psnem, found.psnem_regulatory)
    assert list(tables["openings"]["binding_leg"][-3:]) == ["claims", "premium", "premium"]


def test_the_anchor_by_hand():
    found = anchor(np.array([100.0, 200, 100]), np.array([[6.0], [8], [6]]))
    assert np.ravel(found) == pytest.approx([0.05, 0.02])


@given(st.floats(1e-3, 1e4))
def test_the_last_year_follows_its_premium_in_any_unit(unit):
    amounts = unit * SIZES * np.append(np.ones(11), 1.5)
    last = reserve(product_cube(), premium_rows(amounts), paths=100)["openings"].iloc[-1]
    assert (last.method, last.ultimate) == ("anchor", pytest.approx(1.5 * 190))


def test_a_target_loss_ratio_for_the_youngest_years():
    target = [("psnem", "expected_loss", {"until": 36}), ("psnem", "loss_ratio", {"value": 0.6})]
    tables = reserve(product_cube(), premium_rows(), target)
    assert list(tables["openings"]["loss_ratio"][-4:]) == pytest.approx([0.5, 0.6, 0.6, 0.6])
    [found] = tables["totals"].itertuples()
    assert (found.psnem, found.psnem_unselected) == pytest.approx((PSNEM + 0.2 * 570, PSNEM))
    target[1][2]["value"] = 0.05
    found = totals(product_cube(), premium_rows(), target)
    assert "more has manifested than its target, so it gets none (2023)" in found.reason
    assert "loss ratio is not used" in totals(product_cube(), premium_rows(), target[1:]).reason


def test_a_selection_on_manifested_claims_reaches_the_psnem():
    found = totals(product_cube(), (), [("psap", "tail", {"value": 1.1})])
    assert (found.psap, found.psnem) == pytest.approx((PSAP + 0.1 * COSTS[:12].sum(), 1.1 * PSNEM))


def test_an_opening_year_without_claims_is_reserved_from_its_premium():
    rows = [row for row in product_cube() if row["opening_year"] != 2023]
    year = reserve(rows, premium_rows())["openings"].iloc[-3]
    assert (year.method, year.psnem) == ("cape_cod", pytest.approx(180 * 0.82, rel=0.06))
    assert "no claims and no premium get none (2023)" in totals(rows).reason


def test_an_ultimate_for_a_year_with_no_amount_is_shared_by_premium_and_pattern():
    rows = [row for row in product_cube() if row["manifestation_year"] != 2025]
    given = [("psap", "ultimate", {"origin": "2025", "value": COSTS[11]})]
    assert totals(rows, premium_rows(), given).psnem == pytest.approx(PSNEM)


def test_a_short_history_needs_a_tail():
    rows = product_cube(last=2019)
    found = totals(rows)
    assert (found.status, math.isnan(found.psnem)) == ("failed", True)
    assert "6 years of history end while claims still manifest: select a tail" in found.reason
    assert found.psap == pytest.approx(COSTS[:6] @ (1 - PAID[5::-1]))
    found = totals(rows, (), [("psnem", "tail", {"value": 1 / DELAYS[:6].sum()})])
    assert found.psnem == pytest.approx(SIZES[:6].sum() - COSTS[:6].sum())


def test_a_target_recovery_rate_can_make_the_psap_negative():
    found = totals(product_cube(), (), [("recoveries", "recovery_rate", {"value": 0.6})])
    assert found.psap == pytest.approx(PSAP - 0.6 * COSTS[:12].sum())
    assert (found.psap < 0, found.psnem) == (True, pytest.approx(0.4 * PSNEM))


def test_recoveries_that_cannot_be_projected_give_no_net_figure():
    rows = product_cube()
    rows[-1]["recoveries"] = 1.0
    found = totals(rows)
    assert np.isnan([found.psap, found.psnem]).all()
    assert "select a recovery_rate" in found.reason


@pytest.mark.parametrize(("share", "words"), [(0.01, "under a tenth"), (0.5, "exceed the claims")])
def test_recoveries_that_first_show_at_the_last_date_are_not_extrapolated(share, words):
    rows = product_cube()
    for row in (row for row in rows if row["valuation_date"].year == 2025):
        row["recoveries"] = share * row["paid"] * (share > 0.1 or row["manifestation_year"] == 2014)
    found = totals(rows)
    assert math.isnan(found.psnem) and words in found.reason


def test_one_early_recovery_is_not_multiplied():
    rows = product_cube(0.5)
    next(r for r in rows if r["manifestation_year"] == 2025)["recoveries"] += 10
    assert totals(rows).psnem == pytest.approx(0.5 * PSNEM, rel=0.04)


def test_a_new_cover_has_a_minimum_and_can_take_a_target():
    rows, premiums = [cell(2025, 2025, 2025, 0, 0)], premium_rows([1250], [2025])
    found = totals(rows, premiums)
    assert (found.psap, found.psnem_regulatory, math.isnan(found.psnem)) == (0, 1250, True)
    target = [("psnem", "expected_loss", {}), ("psnem", "loss_ratio", {"value": 0.8})]
    assert totals(rows, premiums, target).psnem == 1000


def test_doubtful_data_in_the_delays_is_said():
    late = [r for r in product_cube() if (r["opening_year"], r["manifestation_year"]) not in ((2016, 2016), (2016, 2017))]  # fmt: skip
    assert "from zero is in the factors but not in the risk (2016)" in totals(late).reason
    cut = [row for row in product_cube() if row["valuation_date"].year > 2015]
    assert "first valuation are taken as complete (2014, 2015)" in totals(cut).reason


def test_an_exceptional_claim_is_held_at_case_and_kept_out_of_the_factors():
    rows = [*product_cube(), cell(2020, 2024, 2025, 100, 500, size_class="exceptional")]
    found = totals(rows)
    assert (found.psap, found.psnem) == pytest.approx((PSAP + 400, PSNEM))


def in_june():
    """Each June and December. Half of a year has manifested by its June, and 40% of that is known."""
    rows = product_cube()
    known, paid = (np.append(first, (share[:-1] + share[1:]) / 2) for first, share in ((0.2, INCURRED), (0.02, PAID)))  # fmt: skip
    for opening, size in zip([*OPENINGS, 2026], [*SIZES, 210], strict=True):
        for year, delay in zip(range(opening, 2027), DELAYS, strict=False):
            rows += [
                cell(opening, year, valued, size * delay * paid[age], size * delay * known[age], 6)
                for age, valued in enumerate(range(year, 2027))
            ]
    return rows, premium_rows([*2 * SIZES, 420], [*OPENINGS, 2026])


def test_in_mid_year_half_of_the_new_year_has_manifested():
    rows, premiums = in_june()
    costs = np.convolve([*SIZES, 210], DELAYS)
    paid = sum(row["paid"] for row in rows if str(row["valuation_date"]) == "2026-06-30")
    found = totals(rows, premiums)
    assert found.psap == pytest.approx(costs[:12].sum() + costs[12] / 2 - paid)
    assert found.psnem == pytest.approx(costs[12] / 2 + costs[13:].sum())
    assert found.one_year_scr == pytest.approx(0, abs=1e-6)
    assert "indicative" in found.reason
    fixed = totals(rows, premiums, [("psap", "case_estimate", {"origin": "2026"})])
    assert fixed.psnem == pytest.approx(found.psnem)
    large = [*rows, cell(2020, 2026, 2026, 0, 1000, 6, size_class="large")]
    net = reserve(large, premiums, [("recoveries", "recovery_rate", {"value": 0.6})])["years"]
    assert net["recoveries"][12] == pytest.approx(0.6 * (1000 + costs[12] / 2))

    last = [row for row in rows if row["valuation_date"].month == 12 or row["valuation_date"].year == 2026]  # fmt: skip
    rolled = totals(last, premiums)
    assert (rolled.psap, rolled.psnem) == pytest.approx((found.psap, found.psnem), rel=0.05)


def test_a_cube_that_is_older_than_the_close_says_so():
    assert "as of its last valuation, 2025-12" in totals(product_cube(), month=12 * 2026 + 3).reason


@given(st.data())
def test_any_cube_gives_figures_that_add_up_or_a_reason(data):
    dates = data.draw(st.sets(st.sampled_from([(y, m) for y in range(2020, 2024) for m in (6, 12)]), min_size=1))  # fmt: skip
    amount = st.sampled_from([0, 0, 1, 50, 60, -2])
    rows = [
        cell(opening, year, valued, data.draw(amount), data.draw(amount), month)
        for valued, month in sorted(dates)
        for year in range(2020, valued + 1)
        for opening in range(max(year - 1, 2019), year + 1)
    ]
    years = range(2019, max(dates)[0] + 1)
    premiums = premium_rows([100] * len(years), years) if data.draw(st.booleans()) else ()
    tables = reserve(rows, premiums, [("psnem", "tail", {"value": 1.2})], paths=100)
    [found] = tables["totals"].itertuples()
    assert np.isfinite([found.psap, found.psnem, found.one_year_scr]).all() or found.reason
    if found.status != "failed":
        ultimate = found.paid + found.psap + found.psnem
        assert tables["openings"]["ultimate"].sum() == pytest.approx(ultimate)
        assert tables["years"]["psnem"].sum() == pytest.approx(found.psnem)
