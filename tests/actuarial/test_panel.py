import numpy as np
import pandas as pd
import pytest

from tests.actuarial.companies import regime
from tests.support import reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.optimisation.panel import Bounds, Panel

REGIME, CURRENT = regime(), np.array([0.3, 0.3, 0.4])
AAA, AA, A, BBB, BB, B = 0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042
GRID = np.array([(a, b, 200 - a - b) for a in range(201) for b in range(201 - a)]) / 200


def bounds(lower=0.0, upper=1.0, groups="abc", cap=1.0):
    ends = (np.broadcast_to(end, len(groups)) * 1.0 for end in (lower, upper))
    names = [f"R{at + 1}" for at in range(len(groups))]
    return Bounds(names, list(groups), *ends, ["band"] * len(names), ["offer"] * len(names), cap)


def panel(chances, levels=0, slopes=50, prices=0, rate=1.0, rules=REGIME, **limits):
    terms = (np.broadcast_to(own, len(chances)) * 1.0 for own in (chances, levels, slopes, prices))
    return Panel(rules, bounds(**limits), *terms, lambda charge: rate * charge)


def charges(own, shares):
    """Articles 200 and 201 of Regulation 2015/35, for rows of shares. Also the multiple."""
    members = np.unique(own.bounds.groups)[:, None] == own.bounds.groups
    losses = np.maximum(own.levels + own.slopes * shares, 0)
    names = losses @ members.T
    p = np.divide((losses * own.chances) @ members.T, names, where=names > 0, out=names * 0 + 0.5)
    variance = (1.5 * p * (1 - p) / (2.5 - p) * names**2).sum(axis=1)
    for j, k in np.ndindex(len(members), len(members)):
        one, other = p[:, j], p[:, k]
        shared = one * (1 - one) * other * (1 - other) / (1.25 * (one + other) - one * other)
        variance += shared * names[:, j] * names[:, k]
    sd, total = np.sqrt(variance), names.sum(axis=1)
    multiple = np.select([sd <= 0.07 * total, sd <= 0.2 * total], [3, 5], 0)
    return np.where(multiple, multiple * sd, total), multiple


def allowed(own, shares):
    limits = own.bounds
    members = np.unique(limits.groups)[:, None] == limits.groups
    is_within = (shares >= limits.lower - 1e-7) & (shares <= limits.upper + 1e-7)
    is_capped = (shares @ members.T <= limits.group_cap + 1e-7).all(axis=1)
    return is_within.all(axis=1) & is_capped & np.isclose(shares.sum(axis=1), 1)


def totals(own, shares):
    return shares @ own.prices + own.cost(charges(own, shares)[0])


def test_the_solver_beats_the_best_listed_panel():
    rows = pd.read_csv(reference("pricing/panel_options.csv"), index_col="option")
    shares, losses = (rows.filter(like=name).to_numpy() for name in ("share_", "lgd_"))
    slope = (losses[1, 1] - losses[0, 1]) / (shares[1, 1] - shares[0, 1])
    ends = {"lower": shares[0] - 0.05, "upper": shares[0] + 0.05}
    own = panel([AAA, AA, A], losses[0] - slope * shares[0], slope, rules=regime("QIS5"), **ends)
    assert [own.total(row) for row in shares] == pytest.approx(rows["scr_type1"].tolist(), abs=1)
    best = own.best(shares[0])
    assert best == pytest.approx(shares[-1], abs=1e-6)
    assert own.total(best) == pytest.approx(2_350_256, abs=1)
    assert own.total(best) < rows["scr_type1"][:-1].min() - 1
    assert own.bounds.binding(best) == ["most: offer", None, "least: band"]


CASES = {
    "inside its bounds": panel([AA, A, BBB], [30, 5, 0]),
    "a band": panel([AA, A, BBB], lower=CURRENT - 0.05, upper=CURRENT + 0.05),
    "collateral kinks": panel([AA, BBB, BB], [10, -10, -15]),
    "nothing at risk": panel([A, BBB, BB], [-20, -20, -20]),
    "a capped group": panel([AA, AA, BBB], [0, 5, 0], groups="aac", cap=0.6),
    "a group of two ratings": panel([AA, BB, AAA], [0, 40, -30], [50, 90, 90], [103, 110, 110],
        groups="aac", upper=[1, 0.6, 0.6]),
    "prices": panel([AA, A, BBB], 10, prices=[100.1, 100.05, 100], rate=0.06),
    "five deviations": panel([BB, B, B], 10),
    "the whole loss": panel([B, B, B], [0, 0, 0], [50, 60, 70], groups="aaa"),
    "the jump, with prices": panel([AA, BB, B], [10, 10, -10], 50, [103, 110, 100], 0.06, upper=0.6,
        cap=0.7),
    "the jump, with kinks": panel([BBB, BBB, B], [0, -30, -10], [90, 50, 90], groups="aac",
        upper=0.6, cap=0.7),
}  # fmt: skip


@pytest.mark.parametrize("own", CASES.values(), ids=CASES)
def test_no_point_of_a_grid_beats_the_solver(own):
    best = own.best(CURRENT)[None]
    assert allowed(own, best).all()
    assert totals(own, best)[0] <= totals(own, GRID[allowed(own, GRID)]).min() + 1e-6
    assert own.total(best[0]) == pytest.approx(totals(own, best)[0])


def test_the_solver_stops_just_short_of_the_jump():
    own = CASES["the jump, with prices"]
    best = own.best(CURRENT)
    riskier = best + 1e-4 * np.array([-1, 0, 1])
    assert charges(own, np.array([best, riskier]))[1].tolist() == [3, 5]


def test_many_kinks_still_reach_the_lowest_branch():
    own = panel(
        [AA] + [B] * 8, [0] + [-1] * 8, prices=[103] + [100] * 8, rate=0.2, groups="abcdefghi"
    )
    first = np.linspace(0, 1, 2_001)[:, None]
    even = np.hstack([first, np.tile((1 - first) / 8, 8)])
    best = own.best(np.full(9, 1 / 9))[None]
    assert totals(own, best)[0] <= totals(own, even).min() + 1e-6


def test_equal_names_share_equally_and_a_best_panel_stays():
    own = panel([A, A, A])
    assert own.best(CURRENT) == pytest.approx([1 / 3] * 3, abs=1e-5)
    assert own.parts(np.full(3, 1 / 3))[1] == pytest.approx(
        [charges(own, np.full((1, 3), 1 / 3))[0][0] / 3] * 3
    )
    assert CASES["nothing at risk"].best(CURRENT).tolist() == CURRENT.tolist()


def test_a_contribution_is_the_loss_times_its_marginal_charge():
    own = panel([AA, A, BBB], slopes=[50, 60, 70])
    nudged = charges(own, CURRENT * (1 + 1e-7 * np.eye(3)))[0] - charges(own, CURRENT[None])[0]
    assert own.parts(CURRENT)[1] == pytest.approx(nudged / 1e-7, rel=1e-5)


def test_the_binding_bounds_are_named():
    limits = bounds([0, 0, 0.1], [0.2, 1, 1], "aac", 0.6)
    assert limits.binding(np.array([0.2, 0.4, 0.4])) == [
        "most: offer; most: group cap",
        "most: group cap",
        None,
    ]


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        (
            {"lower": [0.3, 0, 0], "upper": [0.2, 1, 1]},
            "R1 needs at least 30.0% (band) and at most 20.0% (offer)",
        ),
        (
            {"lower": [0.3, 0.35, 0], "groups": "aac", "cap": 0.6},
            "a needs at least 65.0%, above the cap of 60.0%",
        ),
        ({"lower": 0.4}, "the least shares add up to 120.0%"),
        ({"upper": 0.3}, "the most that the reinsurers may take adds up to 90.0%"),
        ({"groups": "aac", "cap": 0.4}, "the most that the reinsurers may take adds up to 80.0%"),
    ],
)
def test_bounds_that_conflict_are_explained(limits, said):
    with pytest.raises(NotComputable) as error:
        panel([AA, A, BBB], **limits).best(CURRENT)
    assert str(error.value) == f"the bounds cannot be met: {said}"
