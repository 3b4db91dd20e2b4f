"""One cover's best estimate: PSAP and PSNEM, gross and net of recoveries, and their timing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.cube import Cube
from treatyline.actuarial.construction.psnem import Manifestations, opening_shares
from treatyline.actuarial.triangles import caveats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.positions import payments
from treatyline.actuarial.triangles.segments import Options, Segment, one_segment
from treatyline.actuarial.triangles.selected import Selected
from treatyline.actuarial.triangles.selections import Selection
from treatyline.actuarial.triangles.triangle import arrange

# A year that has shown less of its recoveries than this takes the rate of the others.
_CREDIBLE_SHARE = 0.2


class Projection(NamedTuple):
    """A triangle by manifestation year."""

    segment: Segment
    selected: Selected


@dataclass(frozen=True, eq=False)
class Cover:
    """Each figure raises NotComputable where it has no value. Arrays are by manifestation year."""

    cube: Cube
    selections: Mapping[str, Sequence[Selection]]
    options: Options

    def _project(
        self, of: str, measure: str, chosen: Sequence[Selection], **by_year: Floats
    ) -> Projection:
        cells = self.cube.cells(of, measure, **by_year)
        segment = one_segment(cells, self.cube.valuation, chosen, self.options)
        if obstacle := caveats.misshapen(segment.plain.ladder.triangle):
            raise NotComputable(obstacle)
        if isinstance(segment.study, str):
            raise NotComputable(segment.study)
        return Projection(segment, Selected(segment.study))

    def _claims(self, expected: float) -> Projection:
        priors = np.full(len(self.cube.years), np.nan)
        priors[self.cube.whole_years :] = expected
        chosen = self.selections.get("psap", [])
        if self.has_no_claims and not chosen:
            chosen = [Selection("case_estimate", reason="By default: there is nothing to develop")]
        return self._project("incurred", "psap", chosen, prior=priors)

    @property
    def has_no_claims(self) -> bool:
        return not self.cube.history["incurred"].any()

    @cached_property
    def manifestations(self) -> Manifestations:
        # The whole years do not depend on what is expected of the current one.
        ultimates = self._claims(1.0).selected.ultimates
        return Manifestations(
            self.cube,
            opening_shares(self.cube, ultimates),
            ultimates[: self.cube.whole_years],
            self.selections.get("psnem", []),
            self.options,
        )

    @cached_property
    def claims(self) -> Projection:
        """In mid-year the current year's prior is what the PSNEM held for it."""
        try:
            expected = self.manifestations.by_year[:, 0].sum() if self.cube.elapsed < 1 else np.nan
        except NotComputable:
            expected = np.nan
        return self._claims(expected)

    @cached_property
    def shares(self) -> Floats:
        """What the current year has yet to report falls as expected, not as its few claims did."""
        cube, ultimates = self.cube, self.claims.selected.ultimates
        shares = opening_shares(cube, ultimates)
        with suppress(NotComputable):
            if cube.elapsed < 1 and ultimates[-1] > 0:
                expected = np.pad(self.manifestations.by_year[:, 0], (cube.is_prior.sum(), 0))
                known = cube.latest["incurred"][:, -1]
                if expected.sum() > 0:
                    to_come = (ultimates[-1] - known.sum()) * expected / expected.sum()
                    shares[:, -1] = (known + to_come) / ultimates[-1]
        return shares

    @cached_property
    def recoveries(self) -> Projection | None:
        """Gross ultimates stand for premiums, so a loss ratio here is a recovery rate."""
        chosen = [*self.selections.get("recoveries", [])]
        if not chosen and not self.cube.history["recoveries"].any():
            return None
        for one in [one for one in chosen if one.selection == "recovery_rate"]:
            chosen += [replace(one, selection=name) for name in ("loss_ratio", "expected_loss")]
        # A rate that the data give has no error but theirs.
        if not any(one.selection in ("loss_ratio", "prior_error") for one in chosen):
            chosen.append(Selection("prior_error", 0.0))
        claims = self.claims.selected.ultimates
        wholes = claims / np.append(np.ones(len(claims) - 1), self.cube.elapsed)
        try:
            found = self._project("recoveries", "recoveries", chosen, premium=wholes)
            found = Projection(found.segment, replace(found.selected, least_share=_CREDIBLE_SHARE))
            ultimate, known = found.selected.ultimates.sum(), self.cube.latest["recoveries"].sum()
            if ultimate > max(claims.sum(), known):
                raise NotComputable("they are projected to exceed the claims")
            if known < _CREDIBLE_SHARE / 2 * ultimate and not found.selected.study.choices.methods:
                raise NotComputable("under a tenth of their projection has shown")
        except NotComputable as reason:
            raise NotComputable(f"recoveries: {reason}; select a recovery_rate") from None
        return found

    @cached_property
    def recovered(self) -> Floats:
        """The ultimate recoveries, without those on exceptional claims."""
        ultimates = self.claims.selected.ultimates
        return self.recoveries.selected.ultimates if self.recoveries else np.zeros_like(ultimates)

    @cached_property
    def recovery_rate(self) -> float:
        """On claims still to manifest."""
        claims, recovered = self.claims.selected.ultimates.sum(), self.recovered.sum()
        options = self.recoveries.selected.study.choices.options if self.recoveries else {}
        return options.get("recovery_rate", float(recovered / claims) if claims > 0 else 0.0)

    def total(self, measure: str) -> Floats:
        return (self.cube.latest[measure] + self.cube.exceptional[measure]).sum(axis=0)

    @cached_property
    def ultimates(self) -> Floats:
        return self.claims.selected.ultimates + self.cube.exceptional["incurred"].sum(axis=0)

    @cached_property
    def gross_psap(self) -> Floats:
        return self.ultimates - self.total("paid")

    @cached_property
    def recoverable(self) -> Floats:
        apart = self.cube.exceptional["recoveries"].sum(axis=0)
        return self.recovered + apart - self.total("received")

    @cached_property
    def psap(self) -> Floats:
        return self.gross_psap - self.recoverable

    @cached_property
    def gross_psnem(self) -> Floats:
        """Opening years of the window by manifestation years, from the first that is not whole."""
        amounts = self.manifestations.by_year.copy()
        if self.cube.elapsed < 1:
            emerged = np.minimum(self.claims.selected.study.ladder.developed[-1], 1)
            amounts[:, 0] *= 1 - np.fmax(self.cube.elapsed, emerged)
        return amounts

    @cached_property
    def psnem(self) -> Floats:
        return self.gross_psnem * (1 - self.recovery_rate)

    @property
    def future_years(self) -> Floats:
        first = self.cube.years[0] + self.cube.whole_years
        return first + np.arange(self.gross_psnem.shape[1])

    def costs(self, at_ultimate: bool) -> Floats:
        """Return each opening year's manifested claims, net of recoveries."""
        latest, apart = self.cube.latest, self.cube.exceptional
        costs = latest["incurred"] - latest["recoveries"] + apart["incurred"] - apart["recoveries"]
        if at_ultimate:
            net = latest["incurred"] - latest["recoveries"]
            costs = costs + self.shares * (
                self.claims.selected.ultimates - self.recovered - net.sum(axis=0)
            )
        return costs.sum(axis=1)

    @cached_property
    def payments(self) -> tuple[Floats, Floats]:
        """The net PSAP and PSNEM by year ahead. Recoveries follow the payments if they must."""
        paid, received = (
            ChainLadder(arrange(self.cube.cells(of, of), self.cube.valuation))
            for of in ("paid", "received")
        )
        received = received if len(payments(received, np.ones(len(self.psap)))) else paid
        if not len(payments(paid, np.ones(len(self.psap)))):
            raise NotComputable("its payments show no pattern")
        ages, gross = self.cube.valuation - 12 * self.future_years, self.gross_psnem.sum(axis=0)
        parts = [
            payments(paid, self.gross_psap),
            -payments(received, self.recoverable),
            payments(paid, gross, ages),
            -payments(received, gross * self.recovery_rate, ages),
        ]
        years = max(map(len, parts))
        flows = np.array([np.pad(part, (0, years - len(part))) for part in parts])
        # Rounding must not add years that the inflation scenarios then have to cover.
        is_due = np.abs(flows).sum(axis=0) > 1e-12 * np.abs(flows).sum()
        flows = flows[:, : len(np.trim_zeros(is_due, "b"))]
        return flows[0] + flows[1], flows[2] + flows[3]
