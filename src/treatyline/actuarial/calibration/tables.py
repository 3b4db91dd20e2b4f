"""The tables of a calibration, and one generator's rows in each."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration import tail
from treatyline.actuarial.calibration.experience import Experience
from treatyline.actuarial.calibration.fits import Fit
from treatyline.actuarial.calibration.models import splice_columns
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.study import Study

Row = dict[str, Any]
LEVELS = {"q50": 0.5, "q80": 0.8, "q90": 0.9, "q95": 0.95, "q99": 0.99, "q995": 0.995}
_CHANCES = 1 - np.array(list(LEVELS.values()))
_TAIL_POINTS = 24


def _columns(text: str) -> dict[str, str]:
    """Read names, each with a letter for its type unless it is a float."""
    types = {"": "float64", "s": "str", "i": "Int32", "b": "boolean"}
    named = (word.partition(":") for word in f"generator_id:s {text}".split())
    return {name: types[letter] for name, _, letter in named}


TYPES = {
    "models": _columns("""uw_year:i cedant:s lob:s currency:s frequency_source:s severity_source:s
        threshold exposure frequency_mean frequency_variance frequency_error severity:s scale shape
        cap law_threshold tail_threshold tail_share body:s body_scale body_shape index_factor
        mean_severity pure_premium infinite:s is_new:b lapses:b frequency_change severity_change
        pure_premium_change exposure_change rate_change status:s reason:s"""),
    "draws": _columns("draw:i threshold scale shape"),
    "fits": _columns(f"""law:s estimator:s threshold observations:i scale shape ks ad p_value aic
        selected:b status:s reason:s log_likelihood cvm ks_p_value cvm_p_value scale_error
        shape_error pooled_shape cap tail_threshold tail_share body:s body_scale body_shape
        infinite:s {" ".join(LEVELS)} overall_q995"""),
    "summaries": _columns(f"""currency:s money_year:i calibrated_years:i status:s reason:s
        challenge:s challenge_detail:s threshold first_year:i last_year:i events:i large_losses:i
        law:s choice:s proposed_threshold proposal_accepted:b
        {" ".join(f"empirical_{name}" for name in LEVELS)} frequency_law:s frequency_mean
        frequency_variance frequency_error dispersion dispersion_p_value size_by_moments
        size_by_likelihood likelihood_ratio chi_square chi_square_p_value trend trend_p_value
        attritional_cost expected_losses actual_losses:i count_p_value severity_p_value"""),
    "events": _columns("""year:i event_id:s loss_id:s row_count:i nominal as_if extrapolated:b
        size_class:s exclusion:s"""),
    "years": _columns("""year:i exposure as_if_exposure completeness complete_above large_losses:i
        expected_losses as_if_losses large_nominal large_as_if attritional_nominal
        attritional_as_if attritional_ultimate"""),
    "tails": _columns(f"""k:i threshold mean_excess
        {" ".join(f"{name} {name}_band" for name in tail.ESTIMATORS)}
        gpd_scale gpd_shape p_value q995 proposed:b"""),
    "curves": _columns("uw_year:i currency:s return_period:i oep aep reason:s"),
}


def fit_rows(study: Study, selected: Fit | None) -> Iterator[Row]:
    experience, sample = study.experience, study.experience.sample
    above = sample.size / max(sample.size + experience.by_year("attritional").sum(), 1)
    for fit in study.fits:
        reason = fit.reason
        if fit.law and not reason and fit.is_rejected(study.fitter.options.selection):
            reason = "it is rejected at 5%"
        row = {
            "law": fit.name,
            "estimator": fit.estimator,
            "threshold": sample.threshold,
            "observations": sample.size,
            "selected": fit is selected,
            "status": "failed" if not fit.law else "warning" if reason else "ok",
            "reason": reason,
        }
        yield row | _figures(fit, 0 if sample.truncated else above)


def _figures(fit: Fit, share_above: float) -> Row:
    if not (law := fit.law):
        return {}
    row: Row = dict(zip(("ks", "cvm", "ad"), fit.distances, strict=True))
    row |= dict(zip(("ks_p_value", "cvm_p_value", "p_value"), fit.p_values, strict=True))
    row |= dict(zip(LEVELS, law.inverse_survival(_CHANCES), strict=True))
    row |= {"scale": law.scale, "shape": law.shape}
    row |= {"aic": fit.aic, "log_likelihood": fit.log_likelihood}
    row["overall_q995"] = _overall_q995(fit, share_above)
    if math.isfinite(cap := getattr(law, "cap", math.inf)):
        row["cap"] = cap
    if fit.draws:
        row["shape_error"] = fit.draws[1].std(ddof=1)
        row["scale_error"] = None if fit.name == "pareto" else fit.draws[0].std(ddof=1)
    for order, moment in ((2, "variance"), (1, "mean")):
        if np.isinf(law.layer_moment(law.threshold, math.inf, order)):
            row["infinite"] = moment
    return row | splice_columns(law)


def _overall_q995(fit: Fit, share_above: float) -> float:
    """Return the 99.5% quantile of all losses, when this share of them follows the fit."""
    if not fit.law or share_above < 0.005:
        return math.nan
    return float(fit.law.inverse_survival(0.005 / share_above))


def history_figures(study: Study, valuation: date) -> Row:
    """Describe the history, whether or not a law can be fitted to it."""
    experience, sample = study.experience, study.experience.sample
    years = experience.years
    ultimates = experience.attritional_ultimates(valuation)
    restated = (ultimates * study.latest_volume / experience.volumes)[np.isfinite(ultimates)]
    row = {
        "threshold": sample.threshold,
        "first_year": years.year[0],
        "last_year": years.year[-1],
        "events": len(experience.costs),
        "large_losses": sample.size,
        "attritional_cost": restated.mean() if len(restated) else None,
    }
    if sample.size:
        quantiles = sample.quantiles(1 - _CHANCES)
        row |= {f"empirical_{name}": q for name, q in zip(LEVELS, quantiles, strict=True)}
    if proposal := tail.propose(study.scan):
        row |= {"proposed_threshold": proposal.threshold, "proposal_accepted": proposal.accepted}
    return row


def fitted_figures(study: Study) -> Row:
    counts, (fit, why) = study.counts, study.choice
    count = counts.chosen
    sizes = {"moments": counts.size_by_moments, "likelihood": counts.negative_binomial.size}
    row = {
        "law": fit.name,
        "choice": why,
        "frequency_law": "poisson" if math.isinf(count.size) else "negative_binomial",
        "frequency_mean": count.mean,
        "frequency_variance": count.mean + count.mean**2 / count.size,
        "frequency_error": counts.error,
        "likelihood_ratio": counts.likelihood_ratio,
    }
    for test in ("dispersion", "chi_square", "trend"):
        row[test], row[f"{test}_p_value"] = getattr(counts, test)
    return row | {f"size_by_{how}": size for how, size in sizes.items() if math.isfinite(size)}


def event_columns(experience: Experience) -> Row:
    first, numbers = experience.events
    losses = experience.rows["loss"].to_numpy()
    several = np.bincount(numbers, losses != losses[first][numbers]) > 0
    return {name: experience.first(name) for name in ("year", "event_id", "exclusion")} | {
        "loss_id": np.where(several, None, experience.first("loss_id")),  # type: ignore[call-overload]
        "row_count": np.bincount(numbers),
        "nominal": experience.total("nominal"),
        "as_if": experience.costs,
        "extrapolated": experience.total("extrapolated") > 0,
        "size_class": experience.classes,
    }


def year_columns(study: Study, valuation: date) -> Row:
    experience, years = study.experience, study.experience.years
    relative = experience.volumes / study.latest_volume
    counts = experience.by_year("large")
    columns = {
        "year": years.year,
        "exposure": np.where(years.level, np.nan, years.exposure),
        "as_if_exposure": relative,
        "completeness": years.completeness,
        "complete_above": experience.year_floors,
        "large_losses": counts,
        "attritional_ultimate": experience.attritional_ultimates(valuation),
    }
    for kind in ("large", "attritional"):
        columns[f"{kind}_nominal"] = experience.by_year(kind, experience.total("nominal"))
        columns[f"{kind}_as_if"] = experience.by_year(kind, experience.costs)
    try:
        seen = relative * study.seen_shares
        columns["expected_losses"] = study.counts.chosen.mean * seen
    except NotComputable:
        return columns
    return columns | {"as_if_losses": counts / np.where(seen > 0, seen, np.nan)}


def tail_rows(sample: Sample, scan: list[tail.Candidate]) -> Iterator[Row]:
    """Give the estimators at a spread of k, and with them the threshold scan."""
    candidates, proposal = {c.exceedances: c for c in scan}, tail.propose(scan)
    spread = np.geomspace(5, max(sample.size, 5), _TAIL_POINTS).round()
    for k in sorted({*map(int, spread[spread <= sample.size]), *candidates}):
        row = tail.tail_estimates(sample, k) | {"proposed": False}
        if (candidate := candidates.get(k)) and (law := candidate.fit.law):
            row |= {
                "gpd_scale": law.scale,
                "gpd_shape": law.shape,
                "p_value": candidate.fit.p_value(),
                "q995": _overall_q995(candidate.fit, tail.share_above(sample, law.threshold)),
                "proposed": candidate is proposal,
            }
        yield row
