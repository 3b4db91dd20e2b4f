"""The statistical PSNEM: the Chain Ladder over delays, on manifested claims at their ultimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.cube import Cube
from treatyline.actuarial.triangles import caveats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.methods import Study
from treatyline.actuarial.triangles.segments import Options, Segment
from treatyline.actuarial.triangles.selections import Selection, resolve
from treatyline.actuarial.triangles.triangle import Mask, Triangle, listed

_COVER_YEARS = 10
# A last factor above this says that claims are still manifesting.
_MATURE_FACTOR = 1.01
_TARGETS = ("expected_loss", "ultimate")


def opening_shares(cube: Cube, ultimates: Floats) -> Floats:
    """Return each opening year's share of each manifestation year.

    A year that has an ultimate but no amount yet is shared as the others would have it manifest.
    """
    amounts = cube.latest["incurred"]
    totals = amounts.sum(axis=0)
    shares = amounts / np.where(totals != 0, totals, np.inf)
    if not (empty := (totals == 0) & (ultimates != 0)).any():
        return shares
    delays = cube.years - cube.openings[:, None]
    has_premiums = (cube.premiums > 0).any()
    sizes = np.nan_to_num(cube.premiums) if has_premiums else np.ones(len(cube.openings))
    exposed = sizes[:, None] * (delays >= 0)
    place, seen = np.maximum(delays, 0).ravel(), (exposed > 0) & ~empty
    volumes = np.bincount(place, (exposed * seen).ravel())
    costs = np.bincount(place, (shares * ultimates * seen).ravel())
    rates = costs / np.where(volumes > 0, volumes, np.inf)
    weights = exposed * np.maximum(rates, 0)[np.maximum(delays, 0)]
    weights = np.where(weights.any(axis=0), weights, delays >= 0)
    return np.where(empty, weights / weights.sum(axis=0), shares)


def anchor(premiums: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Take earlier years' amounts at delay 2, by paths. Return their ratio and its spread."""
    ratio = amounts.sum(axis=0) / premiums.sum()
    squares = (amounts - ratio * premiums[:, None]) ** 2 / premiums[:, None]
    return ratio, squares.sum(axis=0) / (len(premiums) - 1)


@dataclass(frozen=True, eq=False)
class Manifestations:
    """Gross, by opening year of the window, as at the last year end.

    In mid-year, the current manifestation year is still wholly to come.

    Attributes:
        manifested: The ultimate of each whole manifestation year.
    """

    cube: Cube
    shares: Floats
    manifested: Floats
    selections: Sequence[Selection]
    options: Options

    @cached_property
    def openings(self) -> Any:
        return self.cube.openings[~self.cube.is_prior]

    @cached_property
    def premiums(self) -> Floats:
        return self.cube.premiums[~self.cube.is_prior]

    @cached_property
    def last(self) -> Any:
        """The index of each opening year's latest delay, and -1 for one opened in mid-year."""
        return len(self.manifested) - 1 - np.arange(len(self.openings))

    def cumulative(self, manifested: Floats) -> Floats:
        """Take the manifestation years by paths. Return opening years by delays by paths."""
        size = len(manifested)
        cells = np.full((len(self.openings), size, manifested.shape[1]), np.nan)
        for k, shares in enumerate(self.shares[~self.cube.is_prior, :size]):
            cells[k, : size - k] = np.cumsum(shares[k:, None] * manifested[k:], axis=0)
        return cells

    @cached_property
    def segment(self) -> Segment:
        if not len(self.manifested):
            raise NotComputable("it has no whole manifestation year")
        cumulative = self.cumulative(self.manifested[:, None])[:, :, 0]
        last, blank = np.maximum(self.last, 0), np.full(len(self.last), np.nan)
        triangle = Triangle(
            cumulative,
            12 * np.arange(1, len(self.manifested) + 1),
            12 * self.openings,
            self.openings.astype(str),
            12,
            np.nan_to_num(cumulative[np.arange(len(last)), last]),
            12 * (last + 1),
            12 * int(self.openings[0] + len(self.manifested)),
            self.premiums,
            blank,
            blank,
        )
        plain, key = Mack(ChainLadder(triangle)), (self.cube.name, "psnem")
        sampling = replace(self.options.sampling, name=key)
        choices = resolve(triangle, self.selections)
        study = Study("psnem", plain, choices, sampling, self.options.prior_error)
        return Segment(*key, plain, self.selections, study)

    @property
    def study(self) -> Study:
        assert isinstance(self.segment.study, Study)
        return self.segment.study

    @property
    def latest(self) -> Floats:
        return self.study.triangle.latest

    @cached_property
    def developed(self) -> Floats:
        return np.where(self.last < 0, 0.0, self.study.ladder.developed)

    @cached_property
    def anchoring(self) -> Mask:
        """Mark the opening years whose amount at delay 2 informs the anchor."""
        excluded = self.study.choices.rules.excluded
        usable = (self.last >= 1) & (self.premiums > 0)
        return usable if excluded is None else usable & ~excluded[:, 0]

    @cached_property
    def priors(self) -> Floats:
        """A given loss ratio, or else Cape Cod's from the opening years so far."""
        known = (self.premiums > 0) & ~np.isnan(self.developed)
        used_up = (self.premiums * self.developed).sum(where=known)
        implied = self.premiums * (self.latest.sum(where=known) / used_up if used_up else np.nan)
        given = self.study.triangle.priors
        is_implied = np.isnan(given) & (self.methods == "expected_loss")
        return np.where(is_implied | (self.methods == "cape_cod"), implied, given)

    @cached_property
    def methods(self) -> Any:
        has_premium = self.premiums > 0
        empty = has_premium & (self.latest <= 0) & (self.developed < 1)
        defaults = {
            "anchor": has_premium & (self.last < 1) & (self.anchoring.sum() > 1),
            "bornhuetter_ferguson": empty & ~np.isnan(self.study.triangle.priors),
            "cape_cod": empty,
        }
        methods = np.select(list(defaults.values()), list(defaults), "chain_ladder").astype(object)
        for k, chosen in self.study.choices.methods.items():
            methods[k] = chosen.selection
        return methods

    @cached_property
    def _unfloored(self) -> Floats:
        ladder, methods = self.study.ladder, self.methods
        self._require_pattern()
        to_come = 1 - self.developed
        reserves = np.where(to_come == 0, 0.0, self.priors * to_come)
        reserves = np.where(methods == "chain_ladder", ladder.ultimates - self.latest, reserves)
        reserves = np.where(methods == "expected_loss", self.priors - self.latest, reserves)
        reserves[methods == "case_estimate"] = 0
        if (anchored := methods == "anchor").any():
            known = self.anchoring
            ratio, _ = anchor(self.premiums[known], ladder.cumulative[known, 1:2])
            wholes = ratio * self.premiums * ladder.to_ultimate[1]
            reserves[anchored] = (wholes - self.latest)[anchored]
        for k in np.flatnonzero(methods == "ultimate").tolist():
            reserves[k] = self.study.choices.methods[k].value - self.latest[k]
        if (unknown := np.isnan(reserves)).any():
            lack = caveats.pattern_obstacle(ladder, unknown & ~np.isnan(self.priors))
            lack = lack or caveats.pattern_obstacle(ladder, unknown & (methods == "chain_ladder"))
            needs = "it needs a premium, and for bornhuetter_ferguson a loss ratio"
            raise NotComputable(f"{listed(self.openings[unknown])}: {lack or needs}")
        return reserves

    @cached_property
    def reserves(self) -> Floats:
        floored = np.isin(self.methods, ("anchor", *_TARGETS))
        return np.where(floored, np.maximum(self._unfloored, 0), self._unfloored)

    def _require_pattern(self) -> None:
        ladder, years = self.study.ladder, len(self.manifested)
        if self._needs_no_pattern:
            return
        if not ladder.latest.any():
            raise NotComputable("no claim shows a pattern: select expected_loss and a loss_ratio")
        if years < _COVER_YEARS and not self._has_tail and not self._is_mature:
            raise NotComputable(
                f"its {years} years of history end while claims still manifest: select a tail"
            )

    @property
    def _needs_no_pattern(self) -> bool:
        return bool(np.isin(self.methods, _TARGETS).all())

    @property
    def _has_tail(self) -> bool:
        return any(one.selection.endswith("tail") for one in self.selections)

    @property
    def _is_mature(self) -> bool:
        factors = self.study.ladder.factors
        return bool(len(factors) and factors[-1] <= _MATURE_FACTOR)

    @cached_property
    def expected(self) -> Floats:
        """Opening years by delays, the tail last: what is still to manifest."""
        shares = np.nan_to_num(self.study.ladder.shares)
        to_come = 1 - np.nan_to_num(self.developed)
        levels = self.reserves / np.where(np.abs(to_come) > 1e-9, to_come, np.inf)
        projected = np.isin(self.methods, ("chain_ladder", "anchor")) & (self.reserves != 0)
        levels = np.where(projected, self.latest + self.reserves, levels)
        is_future = np.arange(len(shares)) > self.last[:, None]
        amounts = levels[:, None] * np.diff(shares, prepend=0) * is_future
        amounts[np.arange(len(levels)), self.last + 1] += self.reserves - amounts.sum(axis=1)
        return amounts

    @cached_property
    def by_year(self) -> Floats:
        """Opening years by future manifestation years."""
        rows = zip(self.expected, self.last.tolist(), strict=True)
        return np.array([np.roll(amounts, -last - 1) for amounts, last in rows])

    def warnings(self) -> list[str]:
        ladder, cube, years = self.study.ladder, self.cube, len(self.manifested)
        projected = self.methods == "chain_ladder"
        start, end = ladder.cumulative[:, :-1], ladder.cumulative[:, 1:]
        needed = ladder.open_steps[projected, :-1].any(axis=0)
        conditions = {
            "opening years with no claims and no premium get none": (
                projected & (self.latest == 0) & (self.developed < 1) & (self.premiums != 0)
            ),
            "negative opening years are projected as they stand": projected & (self.latest < 0),
            "an opening year is projected from its first year alone: give premiums": (
                projected & (self.last == 0) & (self.latest != 0)
            ),
            "growth from zero is in the factors but not in the risk": (
                ladder.links & needed & (start == 0) & (end != 0)
            ).any(axis=1),
            "opening years from before its first valuation are taken as complete": (
                (self.openings < (cube.dates[0] - 1) // 12) & ladder.links.any(axis=1)
            ),
            "more has manifested than its target, so it gets none": self._unfloored < self.reserves,
        }
        found = [*self.study.choices.warnings, *caveats.by_origin(self.study.triangle, conditions)]
        on_ratio = np.isin(self.methods, ("expected_loss", "bornhuetter_ferguson"))
        found += self.study.choices.idle_ratios(on_ratio)
        if (falling := ladder.factors < 1 - 1e-12).any():
            found.append(f"the factor is below 1 from delay {listed(np.flatnonzero(falling) + 1)}")
        if cube.openings[-1] < cube.years[-1]:
            found.append(f"no opening year after {cube.openings[-1]} is known, so none is reserved")
        if self._needs_no_pattern:
            return found
        if self._has_tail and cube.is_prior.any():
            found.append(f"opening years before {cube.years[0]} get no tail")
        elif not self._has_tail and not self._is_mature:
            found.append(f"the last factor is {ladder.factors[-1]:.3f}, yet there is no tail")
        elif not self._has_tail and years < _COVER_YEARS:
            found.append(f"nothing is taken to manifest beyond its {years} years of history")
        return found
