"""Value the book again at the previous close's date, to see what has changed since."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from treatyline import rebuild
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, layer_key
from treatyline.actuarial.treaty.movements import movement_table
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.actuarial.treaty.valuation import Valuation, value_book
from treatyline.book.stored import Amended, Tables
from treatyline.quarter import Quarter

_KEY, _LAYERS = list(KEY_TYPES), rebuild.TERMS[0]
_ENDS = ("results.previous_reserves", "results.layer_reserves", "results.plain_reserves")
INPUTS = (*rebuild.BOOK_INPUTS, *rebuild.PATTERNS, *_ENDS)
# What is needed of the previous close itself.
DATA = (_LAYERS, *rebuild.BOOKINGS)
_KIND = ("lob", "type", "currency", "index_id")
_MONEY = ("paid", "incurred", "premium", "reinstatement_premium")


def ibnr_movements(close: Tables, since: Quarter, data: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`data` are the previous close's own `DATA`."""
    ago = close.quarter.since(since)
    previous, booked, plain, layers = close.read(*_ENDS, _LAYERS)
    close = rebuild.without_overrides(close, close.read(rebuild.OVERRIDES)[0]["override_id"])
    patterns = LinePatterns(*close.read(*rebuild.PATTERNS))

    def valued(tables: dict[str, pd.DataFrame]) -> Valuation:
        book = rebuild.read_treaty_book(Amended(close, tables))
        return value_book(book, patterns, rebuild.reserving_options(close), ago)

    # Months differ in length, so three of them off today's age may not be the age it then had.
    ages = layers[[*_KEY, "inception"]].merge(data[0], how="left")["age_months"] + 3 * ago
    tables = dict(zip(DATA, close.read(*DATA), strict=True))
    tables[_LAYERS] = layers.assign(age_months=ages.where(ages > 3 * ago, layers["age_months"]))
    as_restated = as_held = valued(tables)
    # Today's assumptions say nothing of a layer that was of another kind: all of that is restated.
    now, then = (
        own[[*_KEY, *_KIND]].astype(dict.fromkeys(_KIND, "str")) for own in (layers, data[0])
    )
    alike = now.merge(then)[_KEY]
    if len(changed := previous[previous["is_restated"]].merge(alike)[[*_KEY, "rate_move"]]):
        both = zip(DATA, data, strict=True)
        as_held = valued({name: _as_held(tables[name], own, changed, ago) for name, own in both})
    keys = set(map(layer_key, alike.itertuples()))
    as_held = replace(as_held, layers=[o for o in as_held.layers if layer_key(o.layer.row) in keys])

    today = booked[[*_KEY, "premium_base"]].assign(ibnr=booked["ibner"] + booked["ibnyr"].fillna(0))
    today = today.merge(plain).merge(layers[[*_KEY, "age_months"]])
    return movement_table(previous, today, as_held, as_restated)


def _as_held(
    today: pd.DataFrame, then: pd.DataFrame, changed: pd.DataFrame, ago: int
) -> pd.DataFrame:
    """Put back the changed layers' earlier rows, counted in today's quarters and at its rates."""
    own = then.merge(changed)
    for name in own.columns.intersection(["rate", *_MONEY]):
        own[name] *= own["rate_move"]
    for name in own.columns.intersection(["since", "until", "occurred", "age_months"]):
        own[name] += 3 * ago if name == "age_months" else ago
    is_kept = today[_KEY].merge(changed, how="left")["rate_move"].isna().to_numpy()
    return pd.concat([today[is_kept], own[today.columns]], ignore_index=True)
