"""The company's gross and ceded business, valued, and netted with any set of its reinsurers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.capital.counterparty import default_adjustment, default_chances
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.capital.premium_reserve import SEGMENTS, Volumes
from treatyline.actuarial.capital.provisions import Provisions
from treatyline.actuarial.capital.regime import Basis, Regime
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.outward.items import flow_matrix, scaled

_REGIONS = 19
_PLANNED = ["triangle", "construction", "booked", "plan"]
_MEASURES = (
    *("claims", "undiscounted", "earned_last", "earned_next", "written_last", "written_next"),
    *("existing_next", "existing_later", "future_short", "future_long"),
)


@dataclass(frozen=True, eq=False)
class Position:
    """FAC on business that the book does not hold is counted as fronted: gross, and all ceded."""

    business: pd.DataFrame
    cessions: pd.DataFrame
    reinsurers: pd.DataFrame
    curves: Curves
    regime: Regime
    supplied: Supplied

    @cached_property
    def _years(self) -> int:
        return max(
            flow_matrix(rows["flows"], 2).shape[1] for rows in (self.business, self.cessions)
        )

    @cached_property
    def ceded(self) -> Provisions:
        kinds = np.where(self.cessions["cover_id"].isna(), "fac", "treaty")
        rows = self.cessions.assign(type=kinds, expense_rate=0.0, handling_rate=0.0)
        return Provisions(rows, self.curves, self._years)

    @cached_property
    def gross(self) -> Provisions:
        own, ceded = self.business[self.business["lob"].notna()], self.ceded.rows
        kinds = own["type"].where(own["type"].isin(_PLANNED), "treaty")
        own = own.assign(type=kinds, reinstatement_premium=0.0, is_fronted=False)
        rows = pd.concat([own, ceded[ceded["is_fronted"]]], ignore_index=True)
        return Provisions(rows, self.curves, self._years)

    @cached_property
    def holders(self) -> Any:
        """Each ceded row's place among the reinsurers."""
        return pd.Index(self.reinsurers["reinsurer_id"]).get_indexer(self.cessions["reinsurer_id"])

    @cached_property
    def chances(self) -> tuple[Floats, list[Basis]]:
        return default_chances(self.regime, self.reinsurers)

    @cached_property
    def _adjusted(self) -> tuple[Floats, Basis]:
        weighted = self.ceded.duration_weighted
        cells = self.holders * (SEGMENTS + 1) + segments(self.ceded)
        is_owed = np.array([np.bincount(cells, own)[cells] for own in weighted]) > 0
        found = np.full(weighted.shape, np.nan)
        with self.regime.noting() as basis:
            for holder in np.unique(self.holders):
                basis.add(self.chances[1][holder])
            chances = self.chances[0][self.holders]
            found = default_adjustment(self.regime, chances, weighted * is_owed)
        return found, basis

    @property
    def adjustments(self) -> Floats:
        """For expected default, provisions by ceded rows. It is never a gain on one line."""
        return self._adjusted[0]

    @cached_property
    def recoverables(self) -> Floats:
        """By reinsurer, with what it owes on current account."""
        owed = (self.ceded.values + self.adjustments).sum(axis=0)
        balances = self.reinsurers["balance"].to_numpy(float)
        return np.bincount(self.holders, owed, len(balances)) + balances

    def basis(self, is_net: bool, segment: int | None = None) -> Basis:
        """What the provisions and volumes rest on. A line of no segment could be of any."""
        found = Basis()
        for is_ceded, own in self._bases:
            if (is_net or not is_ceded) and (segment is None or own in (0, segment)):
                found.add(self._bases[is_ceded, own])
        return found

    @cached_property
    def _bases(self) -> dict[tuple[bool, int], Basis]:
        found: dict[tuple[bool, int], Basis] = defaultdict(Basis)
        for is_ceded, side in ((False, self.gross), (True, self.ceded)):
            numbers = segments(side)
            for lack in side.lacks:
                found[is_ceded, numbers[lack.place]].missing.add(lack.text)
        for row in self.business[self.business["caveat"].notna()].itertuples():
            found[False, 0 if pd.isna(row.segment) else row.segment].caveats.add(row.caveat)
        for segment, lob in self._over_ceded():
            found[True, segment].missing.add(f"a gross reserve for {lob} that holds its FAC's")
        for number in np.unique(segments(self.ceded)):
            found[True, number].add(self._adjusted[1])
        return dict(found)

    def _over_ceded(self) -> Iterator[tuple[int, str]]:
        """FAC that is said to be within a line cannot hold more than the line does."""
        rows, gross = (
            self.ceded.rows,
            pd.Series(self.gross.reserves).groupby(self.gross.rows["lob"]).sum(),
        )
        within = (rows["cover_id"].isna() & ~rows["is_fronted"]).to_numpy()
        keys = [segments(self.ceded)[within], rows["lob"].to_numpy()[within]]
        for (segment, lob), held in (
            pd.Series(self.ceded.reserves[within]).groupby(keys).sum().items()
        ):
            if held > max(gross.get(lob, 0.0), 0) + 0.01:
                yield segment, lob

    @cached_property
    def _cubes(self) -> tuple[Floats, Floats]:
        """Gross, and ceded by reinsurer: measures by segments by regions."""
        gross = _cube(self.gross, 0.0, np.zeros(len(self.gross.rows), int), 1)[0]
        return gross, _cube(self.ceded, self.adjustments[0], self.holders, len(self.reinsurers))

    @cached_property
    def _covered(self) -> Any:
        found = np.zeros((len(self.reinsurers), SEGMENTS + 1), bool)
        own = (self.cessions["is_excess"] & self.cessions["is_renewal"]).to_numpy()
        found[self.holders[own], segments(self.ceded)[own]] = True
        return found[:, 1:]

    def volumes(self, kept: Any, is_run_off: bool = False) -> Volumes:
        """Net of the reinsurers that are kept. In run-off no new business is written."""
        gross, ceded = self._cubes
        net = gross - ceded[kept].sum(axis=0)
        return self.volumes_of(net, self._covered[kept].any(axis=0), is_run_off)

    def net_cube(self, counted: Any) -> Floats:
        """Return the measures of volume, net of these ceded rows only."""
        return self._cubes[0] - _cube(self.ceded, self.adjustments[0], counted * 1, 2)[1]

    def renewal_cubes(self, parts: Any, count: int) -> Floats:
        """Return the gross measures by part, given the part of each row of business that renews."""
        places = np.full(len(self.gross.rows), count)
        places[np.flatnonzero(self.gross.rows["is_renewal"])[: len(parts)]] = parts
        return _cube(self.gross, 0.0, places, count + 1)[:count]

    def volumes_of(self, net: Floats, has_cover: Any, is_run_off: bool = False) -> Volumes:
        gross = self._cubes[0]
        # What is wholly ceded must leave nothing, or its rounding would count as a region.
        net = np.where(np.abs(net) < 1e-9 * np.abs(gross), 0.0, net)
        totals = net.sum(axis=-1, keepdims=True)
        regions = self._premium(net, is_run_off) + np.maximum(net[0], 0)
        return Volumes(
            self._premium(totals, is_run_off)[:, 0],
            np.maximum(totals[0, :, 0], 0),
            regions,
            has_cover,
            totals[1, :, 0],
            self._premium(gross.sum(axis=-1, keepdims=True), is_run_off)[:, 0],
        )

    def _premium(self, cube: Floats, is_run_off: bool) -> Floats:
        own = dict(zip(_MEASURES, cube, strict=True))
        if is_run_off:
            year = own["existing_next"]
        elif self.regime.is_qis5:
            year = np.max([own[n] for n in ("written_next", "earned_next", "written_last")], axis=0)
        else:
            is_capped = [
                [
                    self.supplied.has("premium_capped", n)
                    and self.supplied.amount("premium_capped", n)
                ]
                for n in range(1, SEGMENTS + 1)
            ]
            year = np.maximum(own["earned_next"], np.where(is_capped, 0, own["earned_last"]))
            year = year + own["future_short"]
            if own["future_long"].any():
                year += self.regime["future_multiyear_premium_weight"] * own["future_long"]
        return np.maximum(year + np.maximum(own["existing_later"], 0), 0)


def segments(side: Provisions) -> Any:
    """0 is none."""
    return side.rows["segment"].to_numpy(int, na_value=0)


def _cube(side: Provisions, adjustments: Floats | float, holders: Any, count: int) -> Floats:
    is_new, is_long = (side.rows[name].to_numpy(bool) for name in ("is_renewal", "is_multi_year"))
    measures = {
        "claims": side.values[0] + adjustments,
        "undiscounted": side.flows[0].sum(axis=1),
        "existing_next": scaled(side.column("earned_next"), ~is_new),
        "existing_later": scaled(side.later_premium, ~is_new),
        "future_short": scaled(side.later_premium, is_new & ~is_long),
        "future_long": scaled(side.later_premium, is_new & is_long),
    }
    found = np.zeros((count, SEGMENTS + 1, _REGIONS, len(_MEASURES)))
    cells = holders, segments(side), side.rows["region"].to_numpy(int, na_value=0)
    columns = [measures[name] if name in measures else side.column(name) for name in _MEASURES]
    np.add.at(found, cells, np.column_stack(columns))
    return np.moveaxis(found[:, 1:], -1, 1)
