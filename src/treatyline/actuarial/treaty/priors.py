"""The methods that spread a year's expected cost along the pattern, and where that cost is from."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

import pandas as pd

from treatyline.actuarial.treaty.valued import Valued

Ratio = Callable[[Valued], float | None]


def add_priors(valued: Sequence[Valued], pools: pd.DataFrame) -> None:
    """Give each layer the cost of its year under each such method that its data allow."""
    pool_loss_ratio = _pool_loss_ratio(valued, pools)
    modelled = [one for one in valued if one.positions]
    counts = [
        (
            one,
            one.known_claims,
            one.position.claims.expected_count * (one.reported or 0),
        )
        for one in modelled
    ]
    by_line = _ratio(counts, lambda one: one.layer.row.lob)
    by_year = _ratio(counts, lambda one: (one.layer.row.lob, one.layer.row.uw_year))
    for one in valued:
        one.pool_loss_ratio = pool_loss_ratio(one)
        if one.layer.priced_loss:
            one.scales["bornhuetter_ferguson"] = one.layer.priced_loss
        if one.pool_loss_ratio is not None and one.premium > 0:
            one.scales["premium_allocation"] = one.pool_loss_ratio * one.premium
    for one in modelled:
        for method, ratio in (
            ("frequency_severity", by_line),
            ("frequency_severity_by_year", by_year),
        ):
            # No claim, or none expected yet, would project nothing or anything.
            if factor := ratio(one):
                one.scales[method] = factor * (one.modelled_loss or 0.0)
            else:
                one.positions[method] = one.position


def _pool_loss_ratio(valued: Sequence[Valued], pools: pd.DataFrame) -> Ratio:
    """The one given for the line and year; else pricing's; else experience's (Cape Cod)."""
    given = {(row.lob, row.uw_year): row.loss_ratio for row in pools.itertuples()}
    written = [one for one in valued if one.premium > 0]
    priced = [(one, one.layer.priced_loss, one.premium) for one in written if one.layer.priced_loss]
    seen = [
        (one, one.standing.incurred, one.premium * one.reported) for one in written if one.reported
    ]

    def line(one: Valued) -> Hashable:
        # Excess layers carry other margins than the rest.
        return one.layer.row.lob, one.layer.is_xl

    derived = (
        _ratio(priced, lambda one: (line(one), one.layer.row.uw_year)),
        _ratio(priced, line),
        _ratio(seen, line),
    )
    return lambda one: given.get(
        (one.layer.row.lob, one.layer.row.uw_year),
        next(filter(None, (ratio(one) for ratio in derived)), None),
    )


def _ratio(
    rows: Iterable[tuple[Valued, float, float]], pool: Callable[[Valued], Hashable]
) -> Ratio:
    """Return what gives a layer its pool's ratio of two sums, if both are positive."""
    above: dict[Hashable, float] = defaultdict(float)
    below: dict[Hashable, float] = defaultdict(float)
    for one, numerator, denominator in rows:
        above[pool(one)] += numerator
        below[pool(one)] += denominator
    ratios = {key: above[key] / below[key] for key in above if min(above[key], below[key]) > 0}
    return lambda one: ratios.get(pool(one))
