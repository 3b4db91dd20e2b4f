"""The figure to book: each origin by its chosen method, for the cover that has elapsed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.copula import Copula, evenly
from treatyline.actuarial.triangles import caveats
from treatyline.actuarial.triangles.estimates import Estimate, one_year_figures, sample_figures
from treatyline.actuarial.triangles.mack import reserve_quantiles
from treatyline.actuarial.triangles.methods import Study
from treatyline.actuarial.triangles.priors import PriorModel, cape_cod_priors
from treatyline.actuarial.triangles.triangle import Mask, listed

FROM_PRIOR = ("bornhuetter_ferguson", "cape_cod", "expected_loss")
_FIXED = ("case_estimate", "ultimate")
# Origins that are projected and those that rest on a prior share their pattern, and little else.
_BETWEEN_PARTS = Copula(0.5)
_STEADY_SPREAD = 0.2


@dataclass(frozen=True)
class Selected:
    """An origin that has shown less than `least_share` of its ultimate takes a prior by default."""

    study: Study
    least_share: float = 0.0

    @cached_property
    def choices(self) -> tuple[Any, list[str | None]]:
        """Where the user is silent and an origin's own amount says too little, a prior is used."""
        triangle, ladder, chosen = (
            self.study.triangle,
            self.study.ladder,
            self.study.choices.methods,
        )
        has_prior = (triangle.priors > 0) | (cape_cod_priors(ladder) > 0)
        methods, reasons = [], []
        for i, latest in enumerate(triangle.latest):
            method, reason = "chain_ladder", None
            is_young = triangle.latest_ages[i] < max(triangle.origin_months, triangle.ages[0])
            doubt = "has no positive amount" if latest <= 0 else "has only begun" * int(is_young)
            if ladder.developed[i] < self.least_share:
                doubt = "has shown too little"
            if ladder.developed[i] == 0:
                doubt = "is at an age by which no other origin had an amount"
            if i in chosen:
                method, reason = chosen[i].selection, chosen[i].reason
            elif doubt and ladder.developed[i] < 1 and has_prior[i]:
                method = "bornhuetter_ferguson" if triangle.priors[i] > 0 else "cape_cod"
                reason = f"By default: it {doubt}"
            methods.append(method)
            reasons.append(reason)
        return np.array(methods), reasons

    @property
    def methods(self) -> Any:
        return self.choices[0]

    @cached_property
    def priors(self) -> Floats:
        given, implied = self.study.triangle.priors, cape_cod_priors(self.study.ladder)
        asked = np.isin(self.methods, ["bornhuetter_ferguson", "expected_loss"])
        return np.where(asked | (~np.isnan(given) & (self.methods != "cape_cod")), given, implied)

    @cached_property
    def whole(self) -> Floats:
        """Each origin's ultimate at its full length."""
        study, triangle = self.study, self.study.triangle
        if (self.methods == "chain_ladder").all():
            return study.chain_ladder().ultimates
        ultimates = np.full(len(self.methods), np.nan)
        for method in sorted(set(self.methods)):
            origins = self.methods == method
            try:
                ultimates[origins] = self._by(method, origins)[origins]
            except NotComputable as reason:
                named = listed(triangle.origins[origins])
                raise NotComputable(f"{method} gives no figure for {named}: {reason}") from None
        return ultimates

    def _by(self, method: str, origins: Mask) -> Floats:
        study, ladder = self.study, self.study.ladder
        if method in ("odp", "calibrated"):
            return getattr(study, method)().ultimates
        if method == "case_estimate":
            return ladder.latest
        if method == "ultimate":
            chosen = study.choices.methods
            return np.array([chosen[i].value if own else np.nan for i, own in enumerate(origins)])
        if method == "chain_ladder":
            if obstacle := caveats.pattern_obstacle(ladder, origins & (ladder.latest != 0)):
                raise NotComputable(obstacle)
            return ladder.ultimates
        if method != "expected_loss" and (unknown := origins & np.isnan(ladder.developed)).any():
            raise NotComputable(caveats.pattern_obstacle(ladder, unknown) or "no pattern is known")
        reserves = self._prior_model.reserves
        ultimates = self.priors if method == "expected_loss" else ladder.latest + reserves
        if np.isnan(ultimates[origins]).any():
            lack = "a premium" if method == "cape_cod" else "a premium and a loss ratio"
            raise NotComputable(f"it needs {lack}")
        return ultimates

    @cached_property
    def _prior_model(self) -> PriorModel:
        return PriorModel(self.study.ladder, self.priors, self.study.prior_error)

    @cached_property
    def elapsed(self) -> Floats:
        """The share of each origin to reserve for. More than that cannot have emerged."""
        triangle = self.study.triangle
        by_time = np.minimum((triangle.valuation - triangle.starts) / triangle.origin_months, 1)
        shares = np.where(np.isnan(triangle.written), by_time, triangle.written)
        for i, share in self.study.choices.elapsed.items():
            shares[i] = share
        shares = np.fmax(shares, np.minimum(self.study.ladder.developed, 1))
        return np.where(np.isin(self.methods, _FIXED), 1.0, shares)

    @cached_property
    def unexpired(self) -> Floats:
        basis = np.where(np.isin(self.methods, FROM_PRIOR), self.priors, self.whole)
        return np.where(self.elapsed < 1, basis * (1 - self.elapsed), 0.0)

    @property
    def ultimates(self) -> Floats:
        return self.whole - self.unexpired

    def central(self) -> Estimate:
        study, ladder, triangle = self.study, self.study.ladder, self.study.triangle
        estimate = Estimate(
            self.ultimates, [*study.choices.warnings], caveats.pattern_notes(ladder)
        )
        projected = ~np.isin(self.methods, (*FROM_PRIOR, *_FIXED))
        estimate.warnings += caveats.projection_warnings(ladder, projected)
        estimate.warnings += caveats.pattern_warnings(ladder)
        on_prior = np.isin(self.methods, FROM_PRIOR)
        estimate.warnings += caveats.zero_priors(ladder, np.where(on_prior, self.priors, np.nan))
        estimate.notes += study.choices.idle_ratios(on_prior & (self.methods != "cape_cod"))
        self._explain_elapsed(estimate)
        deaf = {"odp": ladder.rules.changes_links}
        deaf["calibrated"] = deaf["odp"] or ladder.rules.excluded is not None
        estimate.warnings += caveats.by_origin(
            triangle,
            {
                f"{name} does not take the selected factors": self.methods == name
                for name, is_deaf in deaf.items()
                if is_deaf
            },
        )
        if (short := (self.ultimates < ladder.latest) & ~projected & (ladder.developed < 1)).any():
            named = listed(triangle.origins[short])
            estimate.warnings.append(f"the ultimate is below the amount to date ({named})")
        estimate.figures["unexpired"] = float(self.unexpired.sum())
        estimate.origins = {
            "selected_method": self.methods,
            "reason": self.choices[1],
            "unexpired": self.unexpired,
            "developed": ladder.developed,
            "prior": np.where(on_prior, self.priors, np.nan),
        }
        return estimate

    def _explain_elapsed(self, estimate: Estimate) -> None:
        triangle = self.study.triangle
        for i in sorted(set(range(len(self.elapsed))) - set(self.study.choices.elapsed)):
            origin, share = triangle.origins[i], self.elapsed[i]
            if share < 1 and np.isnan(triangle.written[i]):
                estimate.warnings.append(
                    f"{origin} is taken as an accident period, {share:.0%} elapsed: for an "
                    "underwriting year, select its written share as elapsed"
                )
            elif i == len(self.elapsed) - 1 and triangle.written_spread > _STEADY_SPREAD:
                estimate.warnings.append(
                    f"{origin} is taken to be {share:.0%} written, but the mix of inception dates "
                    "has changed: select its written share as elapsed"
                )

    def estimate(self) -> Estimate:
        estimate = self.central()
        try:
            self._add_range(estimate)
        except NotComputable as reason:
            estimate.warnings.append(str(reason))
        return estimate

    def _add_range(self, estimate: Estimate) -> None:
        """Simulate the spread, and shift it to the selected reserve."""
        study, triangle = self.study, self.study.triangle
        on_prior = np.isin(self.methods, FROM_PRIOR)
        used = set(self.methods[triangle.ahead[:, :-1].any(axis=1)])
        is_odp = used == {"odp"}
        if len(used) > 1 and used & {"odp", "calibrated", *_FIXED}:
            estimate.notes.append("its range is the Chain Ladder's, whatever each origin selects")
        paths = study.odp_paths if is_odp else study.mack_paths
        if np.isnan(paths.ultimates[~on_prior, 0]).any():
            raise NotComputable(caveats.missing_sigmas(study.model, ~on_prior))
        estimate.notes += [] if is_odp or on_prior.all() else study.bootstrap_notes()
        weights = self.elapsed[~on_prior, None]
        central = study.glm.ultimates if is_odp else study.ladder.ultimates
        outcomes = (weights * paths.ultimates[~on_prior]).sum(axis=0)
        losses = (weights * (paths.next_year - central[:, None])[~on_prior]).sum(axis=0)
        if on_prior.any():
            outcomes, losses = self._with_priors(outcomes, losses, on_prior)
        if used == {"calibrated"} and outcomes.std() > 0:
            law = study.calibrated_law
            share = np.abs(self.ultimates - triangle.latest).sum()
            share /= np.abs(self.whole - triangle.latest).sum() or 1
            fitted = share * law.quantile(evenly(len(outcomes)))
            # The year takes the same part of the calibrated risk as of the bootstrap's.
            emerging = losses.std() / outcomes.std()
            outcomes, losses = fitted, emerging * (fitted - fitted.mean())
        if not (np.isfinite(outcomes).all() and np.isfinite(losses).all()):
            raise NotComputable("no standard error: its simulation overflows")
        estimate.outcomes = outcomes - outcomes.mean() + (self.ultimates - triangle.latest).sum()
        estimate.losses = losses
        estimate.figures |= sample_figures(estimate.outcomes) | one_year_figures(losses)

    def _with_priors(
        self, outcomes: Floats, losses: Floats, on_prior: Mask
    ) -> tuple[Floats, Floats]:
        study, model, size = self.study, self._prior_model, len(outcomes)
        whole = float(np.abs(self.whole - study.triangle.latest)[on_prior].sum())
        reserve = float((self.ultimates - study.triangle.latest)[on_prior].sum())
        # Cover that has not elapsed takes its part of the error with it.
        share = 1 - min(self.unexpired[on_prior].sum() / whole, 1) if whole else 1.0
        factor = _BETWEEN_PARTS.factor(random := study.sampling.stream("parts"), size)
        first, second = factor.ranks(random), factor.ranks(random)
        joined = []
        for projected, one_year in ((outcomes, False), (losses, True)):
            process, estimation = model.variances(on_prior, one_year)
            if math.isnan(error := math.sqrt(share * process + share**2 * estimation)):
                raise NotComputable("no standard error: too few origins have a prior and a pattern")
            own = reserve_quantiles(reserve, error, evenly(size))
            joined.append(np.sort(projected)[first] + (own - own.mean())[second])
        return joined[0], joined[1]
