"""Each method on one triangle."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.triangles import caveats
from treatyline.actuarial.triangles.bootstrap import mack_paths
from treatyline.actuarial.triangles.calibrated import CONSTANTS, Centre, Constants, ReserveLaw
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.draws import Paths, Sampling
from treatyline.actuarial.triangles.estimates import (
    QUANTILES,
    Estimate,
    moment_figures,
    one_year_figures,
    sample_figures,
)
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.odp import Odp
from treatyline.actuarial.triangles.priors import PriorModel, cape_cod_priors, cape_cod_ratio
from treatyline.actuarial.triangles.selections import Choices
from treatyline.actuarial.triangles.triangle import Triangle, listed

_NOTABLE_SHARE = 0.01


@dataclass(frozen=True)
class Study:
    """One triangle with its selections. Its methods raise NotComputable where they have no figure.

    Attributes:
        plain: Mack's model without the selections.
        centre: The calibrated method's, which depends on the triangle's peers.
    """

    measure: str
    plain: Mack
    choices: Choices
    sampling: Sampling = field(default_factory=Sampling)
    default_prior_error: float = 0.1
    centre: Centre | None = None

    @classmethod
    def unselected(cls, measure: str, plain: Mack) -> "Study":
        return cls(measure, plain, Choices(plain.ladder.triangle))

    @property
    def triangle(self) -> Triangle:
        return self.choices.triangle

    @cached_property
    def ladder(self) -> ChainLadder:
        ladder = ChainLadder(self.triangle, self.choices.rules)
        if math.isnan(ladder.steps[-1]):
            raise NotComputable(
                "the tail cannot be fitted: it needs three factors above 1 that fall fast enough"
            )
        return ladder

    @cached_property
    def model(self) -> Mack:
        return Mack(self.ladder)

    @property
    def prior_error(self) -> float:
        return self.choices.options.get("prior_error", self.default_prior_error)

    @cached_property
    def mack_paths(self) -> Paths:
        return mack_paths(self.model, self.sampling)

    @cached_property
    def glm(self) -> Odp:
        _require(caveats.ladder_obstacle(self.ladder))
        return Odp.of(self.ladder)

    @cached_property
    def odp_paths(self) -> Paths:
        return self.glm.paths(self.sampling)

    def mack(self) -> Estimate:
        return _chain_ladder(self.plain)

    def chain_ladder(self) -> Estimate:
        return self._with_choices(_chain_ladder(self.model))

    def _with_choices(self, estimate: Estimate) -> Estimate:
        estimate.warnings += self.choices.warnings
        return estimate

    def mack_bootstrap(self) -> Estimate:
        central = self._with_choices(_projected(self.ladder, self.ladder.ultimates))
        if math.isnan(self.model.std_error):
            raise NotComputable(caveats.missing_sigmas(self.model))
        central.notes += self.bootstrap_notes()
        return _simulated(central, self.mack_paths, self.triangle)

    def bootstrap_notes(self) -> list[str]:
        rules, notes = self.ladder.rules, []
        if (share := self.mack_paths.irregular) > _NOTABLE_SHARE:
            notes.append(f"{share:.0%} of its draws have no positive mean, and are normal")
        if rules.factors or (rules.has_tail and isinstance(rules.tail, float)):
            notes.append("selected factors do not react to next year, which understates its risk")
        return notes

    def odp(self) -> Estimate:
        glm, rules = self.glm, self.ladder.rules
        estimate = self._with_choices(_projected(self.ladder, glm.ultimates))
        estimate.warnings = [text for text in estimate.warnings if "growth from zero" not in text]
        if rules.changes_links:
            estimate.notes.append("of the selections it takes only named exclusions and the tail")
        process, estimation = glm.variances
        if math.isnan(process[-1]):
            estimate.warnings.append("no standard error: too few increments for its parameters")
            return estimate
        reserve = float((glm.ultimates - self.triangle.latest).sum())
        estimate.figures = moment_figures(reserve, process[-1], estimation[-1])
        estimate.figures["dispersion"] = glm.dispersion
        estimate.origins["std_error"] = np.sqrt(process + estimation)[:-1]
        return estimate

    def odp_bootstrap(self) -> Estimate:
        paths, central = self.odp_paths, self.odp()
        if paths.irregular:
            central.notes.append(f"{paths.irregular:.2%} of its paths were drawn again")
        return _simulated(central, paths, self.triangle)

    def bornhuetter_ferguson(self) -> Estimate:
        return self._from_priors(self.triangle.priors, "no premium and loss ratio")

    def cape_cod(self) -> Estimate:
        if cape_cod_ratio(self.ladder) < 0:
            raise NotComputable("its loss ratio is negative")
        return self._from_priors(cape_cod_priors(self.ladder), "no premium")

    def _from_priors(self, priors: Floats, lack: str) -> Estimate:
        triangle, model = self.triangle, PriorModel(self.ladder, priors, self.prior_error)
        if len(triangle.ages) == 1:
            _require(caveats.ladder_obstacle(self.ladder))
        if (unknown := np.isnan(self.ladder.developed)).any():
            _require(caveats.pattern_obstacle(self.ladder, unknown) or "its pattern falls to zero")
        if np.isnan(priors).all():
            raise NotComputable(f"it has {lack}")
        if (unknown := np.isnan(model.reserves)).any():
            raise NotComputable(f"it has {lack} for {listed(triangle.origins[unknown])}")
        warnings = caveats.pattern_warnings(self.ladder) + caveats.unexpired_warnings(triangle)
        warnings += self.choices.warnings + caveats.zero_priors(self.ladder, priors)
        estimate = Estimate(triangle.latest + model.reserves, warnings)
        estimate.notes += caveats.pattern_notes(self.ladder)
        estimate.origins = {"prior": priors, "developed": self.ladder.developed}
        variances = model.variances(priors > 0)
        if math.isnan(sum(variances)):
            warnings.append("no standard error: too few origins have a prior")
        else:
            estimate.figures = moment_figures(float(model.reserves.sum()), *variances)
            estimate.origins["std_error"] = np.sqrt(
                [sum(model.variances(o)) for o in _each(priors)]
            )
        return estimate

    @cached_property
    def calibrated_law(self) -> ReserveLaw:
        """Its constants were fitted without selections, so it takes none but the tail."""
        _require(caveats.ladder_obstacle(self.plain.ladder))
        reserves, constants = self._calibrated_reserves, self._constants
        total = float(self.triangle.latest.sum() + reserves.sum())
        rules, tail = self.ladder.rules, self.ladder.steps[-1]
        tail_variance = rules.tail_sigma**2 * abs(total) / tail + (rules.tail_error * total) ** 2
        error = math.sqrt((tail * self.plain.std_error) ** 2 + tail_variance)
        return ReserveLaw.of(reserves.sum(), np.abs(reserves).sum(), error, constants)

    @property
    def _constants(self) -> Constants:
        return CONSTANTS.get(self.measure, CONSTANTS["paid"])

    @property
    def _calibrated_reserves(self) -> Floats:
        assert self.centre
        latest = self.triangle.latest
        return self.centre.reserves + (latest + self.centre.reserves) * (self.ladder.steps[-1] - 1)

    def calibrated(self) -> Estimate:
        law, reserves, centre = self.calibrated_law, self._calibrated_reserves, self.centre
        assert centre
        tail = replace(self.plain.ladder.rules, tail=float(self.ladder.steps[-1]))
        ladder = ChainLadder(self.plain.ladder.triangle, tail)
        estimate = _projected(ladder, self.triangle.latest + reserves)
        estimate.notes = caveats.pattern_notes(self.ladder)
        if centre.uses_premium:
            estimate.warnings = [w for w in estimate.warnings if "origins at zero" not in w]
        if math.isnan(law.sd):
            estimate.warnings.append(caveats.missing_sigmas(self.plain))
        else:
            quantiles = law.quantile([*QUANTILES.values()])
            estimate.figures = dict(zip(QUANTILES, quantiles, strict=True), std_error=law.sd)
            # The skew lifts the mean above the median. Origins share that by their size.
            if reserves.any():
                sizes = np.abs(reserves) / np.abs(reserves).sum()
                estimate.ultimates = estimate.ultimates + (law.mean - law.median) * sizes
        if self.measure not in CONSTANTS or (np.diff(ladder.triangle.ages) != 12).any():
            estimate.warnings.append(
                "its constants were fitted to yearly steps of paid and incurred amounts"
            )
        peers = f"a pool of {centre.peers} triangles" if centre.peers else "no peers"
        premiums = "its" if centre.uses_premium else "no"
        estimate.notes.append(f"it draws on {peers}, and {premiums} premiums")
        if self.choices.changes_pattern:
            estimate.notes.append("of the selections it takes only the tail")
        estimate.steps = pattern_columns(ladder, np.append(centre.factors, ladder.steps[-1]))
        return estimate


def _require(obstacle: str | None) -> None:
    if obstacle:
        raise NotComputable(obstacle)


def _each(origins: Floats) -> Iterable[np.ndarray]:
    return np.eye(len(origins), dtype=bool)


def pattern_columns(ladder: ChainLadder, steps: Floats) -> dict[str, object]:
    """By step. The tail has a row only where there is one."""
    ages, shown = ladder.triangle.ages, len(steps) - (steps[-1] == 1)
    return {
        "development": ages[:shown],
        "next_development": [*ages[1:], None][:shown],
        "links": [*ladder.links.sum(axis=0), 0][:shown],
        "factor": steps[:shown],
        "to_ultimate": np.cumprod(steps[::-1])[::-1][:shown],
    }


def mack_columns(mack: Mack) -> dict[str, object]:
    steps = mack.ladder.steps
    sigmas = np.sqrt(mack.sigma_squared)[: len(steps) - (steps[-1] == 1)]
    return pattern_columns(mack.ladder, steps) | {"sigma": sigmas}


def _projected(ladder: ChainLadder, ultimates: Floats) -> Estimate:
    _require(caveats.ladder_obstacle(ladder))
    warnings = caveats.projection_warnings(ladder) + caveats.pattern_warnings(ladder)
    warnings += caveats.unexpired_warnings(ladder.triangle)
    return Estimate(ultimates, warnings, caveats.pattern_notes(ladder))


def _chain_ladder(mack: Mack) -> Estimate:
    ladder = mack.ladder
    estimate = _projected(ladder, ladder.ultimates)
    estimate.origins = {"std_error": np.sqrt(mack.variances), "developed": ladder.developed}
    if math.isnan(mack.std_error):
        estimate.warnings.append(caveats.missing_sigmas(mack))
        return estimate
    reserve = float((ladder.ultimates - ladder.latest).sum())
    process = float(mack.process_variances.sum())
    estimate.figures = moment_figures(reserve, process, mack.total_estimation_variance)
    if needs := caveats.no_closed_one_year(ladder):
        estimate.notes.append(f"no one-year error: it needs {needs}, so see mack_bootstrap")
    else:
        estimate.figures["one_year_error"] = mack.one_year_error()
        estimate.origins["one_year_error"] = [mack.one_year_error(o) for o in _each(ladder.latest)]
    return estimate


def _simulated(central: Estimate, paths: Paths, triangle: Triangle) -> Estimate:
    outcomes = paths.ultimates.sum(axis=0) - triangle.latest.sum()
    losses = paths.next_year.sum(axis=0) - central.ultimates.sum()
    return replace(
        central,
        ultimates=paths.ultimates.mean(axis=1),
        figures=sample_figures(outcomes) | one_year_figures(losses),
        origins={
            "std_error": paths.ultimates.std(axis=1),
            "one_year_error": paths.next_year.std(axis=1),
        },
    )
