"""Why each layer's IBNR moved since the previous close. The claims' own moves are sums in SQL."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, layer_key
from treatyline.actuarial.treaty.valuation import Valuation
from treatyline.actuarial.treaty.valued import Valued

PLAIN = KEY_TYPES | floats("ibner", "ibnyr")
MOVEMENTS = KEY_TYPES | {"cause": "str", "claims": "float64", "ibnr": "float64"}
Moves = Iterator[tuple[str, float, float]]


def plain_table(valuation: Valuation) -> pd.DataFrame:
    """Return what each layer's method gives, whatever is booked in its place."""
    rows = (one.layer.key | {"ibner": one.ibner, "ibnyr": _ibnyr(one)} for one in valuation.layers)
    return typed_frame(rows, PLAIN)


def movement_table(
    previous: pd.DataFrame, today: pd.DataFrame, as_held: Valuation, as_restated: Valuation
) -> pd.DataFrame:
    """Both valuations are at the previous quarter end, on today's assumptions without overrides.

    Args:
        previous: Each layer's `ibnr`, `plain_ibnr` as published, and the `rate_move` since.
        today: Its `ibnr`, plain `ibner` and `ibnyr`, `premium_base` and `age_months`.
        as_held: On the data that the previous close had, for the layers that it can describe.
        as_restated: On what today's data say of that date.
    """
    before, after = _by_layer(previous), _by_layer(today.fillna({"ibnyr": 0.0, "ibnr": 0.0}))
    held, restated = ({layer_key(o.layer.row): o for o in v.layers} for v in (as_held, as_restated))
    rows = []
    for key in sorted(before.keys() | after.keys()):
        moves = _moves(before.get(key), after.get(key), held.get(key), restated.get(key))
        rows += [
            dict(zip(MOVEMENTS, (*key, *move), strict=True)) for move in moves if any(move[1:])
        ]
    return typed_frame(rows, MOVEMENTS)


def _by_layer(table: pd.DataFrame) -> Mapping[tuple[Any, ...], Any]:
    return {layer_key(row): row for row in table.itertuples()}


def _ibnyr(one: Valued) -> float | None:
    return own.ibnyr if (own := one.estimates.get(one.method)) else None


def _moves(before: Any, after: Any, held: Valued | None, restated: Valued | None) -> Moves:
    """Yield each cause, with what it adds to the claims and to the IBNR."""
    if not (after and restated):
        yield "restated_data", 0.0, -before.ibnr
        return
    plain = after.ibner + after.ibnyr
    if not before or before.age_months == 0:
        booked, modelled = (before.ibnr, before.plain_ibnr) if before else (0.0, 0.0)
        yield "new_business", 0.0, plain - modelled
        yield "overrides", 0.0, after.ibnr - plain - (booked - modelled)
        return
    change = before.rate_move
    start = held.ibner + (_ibnyr(held) or 0.0) if held else change * before.plain_ibnr
    late = _ibnyr(restated) or 0.0
    earned, emerging = _expected(restated, after)
    yield "exchange_rates", 0.0, before.ibnr * (change - 1)
    yield "assumptions", 0.0, start - change * before.plain_ibnr
    yield "restated_data", 0.0, restated.ibner + late - start
    yield "exposure_earned", 0.0, earned
    yield "expected_emergence", emerging, -emerging
    yield "actual_vs_expected", -emerging, after.ibnyr - (late + earned - emerging)
    yield "claim_revisions", 0.0, after.ibner - restated.ibner
    yield "overrides", 0.0, after.ibnr - plain - change * (before.ibnr - before.plain_ibnr)


def _expected(one: Valued, after: Any) -> tuple[float, float]:
    """Return the cost of the cover earned since, and of the claims that should have come."""
    if not (own := one.estimates.get(one.method)):
        return 0.0, 0.0
    if one.reported is None:
        newly = float(one.layer.cover.earned_share(after.age_months)) - one.earned
        return (own.unexpired_loss * newly / (1 - one.earned) if newly > 0 else 0.0), 0.0
    reported, earned = one.shares(after.age_months - one.age)
    try:
        more, emerging = (
            one.between(one.method, *part)
            for part in ((one.earned, earned), (one.reported, reported))
        )
    except NotComputable:
        return 0.0, 0.0
    if one.method == "premium_allocation" and one.premium > 0:
        # Premium booked since is more exposure.
        growth = after.premium_base / one.premium
        return (own.ibnyr + more) * growth - own.ibnyr, emerging * growth
    return more, emerging
