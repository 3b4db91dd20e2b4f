"""The known losses whose cost to a layer may still move."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from treatyline.actuarial.losses.severity import Lognormal
from treatyline.actuarial.treaty.book_layers import BookLayer
from treatyline.actuarial.treaty.bookings import Bookings
from treatyline.actuarial.treaty.development import Development


class OpenLoss(NamedTuple):
    """One loss on one layer, at 100% and in the treaty's currency.

    Attributes:
        cost: Its final cost from the ground up, whose mean has the relative error `error`.
        advised: The layer's part of its estimate, before annual terms.
        floor: The part of that which is paid, and does not come back.
        reach: The chance that it ends above the retention.
        age: Quarters since its first advice, or None while it is only a precaution.
    """

    loss: int
    cost: Lognormal
    error: float
    advised: float
    floor: float
    is_reported: bool
    reach: float
    age: int | None


def open_losses(
    layers: Sequence[BookLayer],
    bookings: Bookings,
    feeds: Iterable[tuple[int, int]],
    development: Mapping[str, Development],
    ago: int,
) -> dict[int, list[OpenLoss]]:
    """Return each layer's open losses, and those that have reached only a layer below it.

    Args:
        feeds: The places of two layers of a tower, where the upper covers all the lower's losses.
    """
    losses = bookings.losses(ago)
    own = losses[losses["is_open"] & (losses["cost"] > 0)]
    lent = _lent(own, losses, pd.DataFrame(list(feeds), columns=["place", "upper"], dtype="int64"))
    found: dict[int, list[OpenLoss]] = defaultdict(list)
    for row in pd.concat([own, lent]).sort_values(["place", "loss"]).itertuples():
        layer = layers[row.place]
        line = development[layer.row.lob]
        age = int(row.first_advised) - ago if row.first_advised >= ago else None
        cost = line.final_cost(row.cost / layer.row.rate, age or 0)
        floor = min(max(row.paid, 0) / layer.to_books, row.layer_loss)
        reach = 1.0 if floor else float(cost.survival(layer.terms.retention))
        error = line.relative_error(age or 0)
        found[row.place].append(
            OpenLoss(row.loss, cost, error, row.layer_loss, floor, row.is_reported, reach, age)
        )
    return found


def with_deductible(losses: list[OpenLoss], shortfall: float) -> list[OpenLoss]:
    """Raise the floors by the part of the annual deductible that payments show to be used up."""
    room = sum(loss.advised - loss.floor for loss in losses)
    if min(shortfall, room) <= 0:
        return losses
    part = min(shortfall / room, 1.0)
    return [one._replace(floor=one.floor + part * (one.advised - one.floor)) for one in losses]


def _lent(own: pd.DataFrame, losses: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    lent = own.merge(pairs).merge(
        losses[["place", "loss"]].rename(columns={"place": "upper"}), how="left_anti"
    )
    # A loss that only the upper layer has is one of the lower's, under another reference.
    above = losses[["place", "loss", "occurrence_date"]].rename(columns={"place": "upper"})
    renamed = above.merge(pairs).merge(losses[["place", "loss"]], how="left_anti")
    lent = lent.merge(renamed[["place", "upper", "occurrence_date"]], how="left_anti")
    lent = lent.assign(place=lent["upper"], layer_loss=0.0, paid=0.0, is_reported=False)
    return lent.astype({"place": "int64", "loss": "int64"}).drop_duplicates(
        ["place", "loss"], keep="last"
    )
