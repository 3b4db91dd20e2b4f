"""Why a triangle gives no figure, or what must be said with the one that it gives."""

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.triangle import Mask, Triangle, listed

# A last factor above this says that development has not ended.
_MATURE_FACTOR = 1.05


def misshapen(triangle: Triangle) -> str | None:
    """Return why no method should trust these cells, if none should."""
    cumulative, latest = triangle.cumulative, triangle.latest
    emptied = (latest == 0) & (np.nan_to_num(cumulative) > 0).any(axis=1)
    if emptied.sum() > max(1, len(emptied) / 2):
        return "most origins fall to zero: if those cells are still to come, leave them empty"
    oldest, youngest = np.ptp(cumulative[[0, -1]], axis=1)
    is_full = not triangle.ahead[latest != 0, :-1].any()
    if len(triangle.ages) > 2 and is_full and oldest > 0 and youngest == 0 < latest[-1]:
        return "the latest origin never moves: if those cells are still to come, leave them empty"
    if len(off_grid := np.intersect1d(triangle.ages, triangle.stray_ages)):
        return f"latest cells at {listed(off_grid)} months are off the other origins' ages"
    return None


def ladder_obstacle(ladder: ChainLadder) -> str | None:
    """Return why the Chain Ladder gives no total, if it does not."""
    triangle, needed = ladder.triangle, ladder.open_steps[:, :-1].any(axis=0)
    if not ladder.latest.any():
        return "every origin stands at zero, so there is nothing to develop"
    if len(triangle.ages) == 1:
        return "there is only one development age, so no factor can be estimated"
    if len(triangle.origins) == 1 and not ladder.rules.has_tail:
        return "there is only one origin, so nothing shows how it will develop"
    if not needed.any() and triangle.ahead[:, :-1].any():
        return "every origin that is still developing stands at zero"
    return pattern_obstacle(ladder, ladder.latest != 0)


def pattern_obstacle(ladder: ChainLadder, origins: Mask) -> str | None:
    """Return which factor these origins lack."""
    starts, needed = ladder.triangle.ages[:-1], ladder.triangle.ahead[origins, :-1].any(axis=0)
    if (undefined := needed & np.isnan(ladder.factors)).any():
        return (
            f"no origin has a positive amount to develop from {listed(starts[undefined])} months: "
            "select a factor"
        )
    if (negative := needed & (ladder.factors < 0)).any():
        return f"the factor from {listed(starts[negative])} months is negative"
    return None


def by_origin(triangle: Triangle, conditions: dict[str, Mask]) -> list[str]:
    hits = ((text, triangle.origins[hit]) for text, hit in conditions.items())
    return [f"{text} ({listed(origins)})" for text, origins in hits if len(origins)]


def projection_warnings(ladder: ChainLadder, origins: Mask | bool = True) -> list[str]:
    """What goes wrong where these origins are projected from their own amounts."""
    triangle, start, end = ladder.triangle, ladder.cumulative[:, :-1], ladder.cumulative[:, 1:]
    young = triangle.ahead[:, :-1].any(axis=1) & origins
    needed = ladder.open_steps[young, :-1].any(axis=0)
    conditions = {
        "origins at zero get no reserve": young & (ladder.latest == 0) & (triangle.premiums != 0),
        "negative origins are projected as they stand": young & (ladder.latest < 0),
        "growth from zero is in the factors but not in the error": (
            ladder.links & needed & (start == 0) & (end != 0)
        ).any(axis=1),
        "an origin under the first age reaches it by an assumed curve, with no error of its own": (
            young & (triangle.latest_ages < triangle.ages[0]) & (ladder.latest != 0)
        ),
    }
    return by_origin(triangle, conditions)


def pattern_warnings(ladder: ChainLadder) -> list[str]:
    """What holds for every method that uses this pattern."""
    triangle, young = ladder.triangle, ladder.triangle.ahead[:, :-1].any(axis=1)
    negative = (ladder.cumulative[:, :-1] < 0) & triangle.observed_links
    conditions = {
        "links from a negative amount are left out": negative.any(axis=1),
        "the latest cell is older than the valuation": young & (triangle.lags > 0),
    }
    found = by_origin(triangle, conditions)
    before_gap = np.append(np.diff(triangle.starts) > triangle.origin_months, False)
    if (before_gap := before_gap & np.roll(young, -1)).any():
        after = listed(triangle.origins[before_gap])
        found.append(f"the missing origins after {after} are taken to have no business")
    if triangle.is_rolled:
        found.append("the year ends' pattern is rolled forward, which overstates young origins")
    if len(triangle.stray_ages):
        found.append(f"cells at {listed(triangle.stray_ages)} months are off the grid and not used")
    if ladder.rules.has_tail:
        return found
    if not young.any():
        found.append("every origin is already at the last age, and there is no tail")
    elif ladder.factors[-1] > _MATURE_FACTOR:
        found.append(f"the last factor is {ladder.factors[-1]:.3f}, yet there is no tail")
    return found


def unexpired_warnings(triangle: Triangle) -> list[str]:
    text = "a part-elapsed origin is projected to its full length, unexpired cover included"
    return by_origin(triangle, {text: triangle.latest_ages < triangle.origin_months})


def zero_priors(ladder: ChainLadder, priors: Floats) -> list[str]:
    text = "origins with an amount and a prior of zero get no reserve"
    return by_origin(
        ladder.triangle, {text: (priors == 0) & (ladder.latest > 0) & (ladder.developed < 1)}
    )


def pattern_notes(ladder: ChainLadder) -> list[str]:
    is_left_out = ladder.rules.has_tail and not ladder.rules.has_tail_risk
    return ["its error excludes tail risk"] * is_left_out


def missing_sigmas(mack: Mack, origins: Mask | slice = slice(None)) -> str:
    ages = mack.ladder.triangle.ages
    missing = mack.ladder.open_steps[origins].any(axis=0) & np.isnan(mack.sigma_squared)
    return f"no standard error: too few links for a sigma at {listed(ages[missing])} months"


def no_closed_one_year(ladder: ChainLadder) -> str | None:
    """Return why Merz and Wüthrich's formula does not hold, if it does not."""
    triangle, rules = ladder.triangle, ladder.rules
    moving, needed = ladder.open_steps[:, :-1].any(axis=1), ladder.open_steps[:, :-1].any(axis=0)
    if (np.diff(triangle.ages)[needed] != 12).any() or triangle.is_rolled:
        return "12-month steps"
    if (ladder.latest[moving] < 0).any() or len(set(triangle.lags[moving])) > 1:
        return "positive open origins on one diagonal"
    hides_next = rules.excluded is not None and (rules.excluded & ladder.open_steps[:, :-1]).any()
    if rules.changes_links or rules.has_tail_risk or hides_next:
        return "plain averages and no tail risk"
    return None
