"""Price the layers of one call by each method that it gives data for."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.calibration.standalone import Wanted
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.indices import Index, indices_by_name
from treatyline.actuarial.pricing.burning_cost import burn, burning_cost
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate
from treatyline.actuarial.pricing.exposure import exposure_rated
from treatyline.actuarial.pricing.fitted import Fitted, fit_file
from treatyline.actuarial.pricing.modelled import modelled
from treatyline.actuarial.pricing.quotes import (
    EXTRA_AMOUNTS,
    QUOTES,
    Basis,
    attempt,
    quote,
    unpriced,
)
from treatyline.actuarial.pricing.simulation import simulated
from treatyline.book.lone_file import Lone, source_from_options
from treatyline.book.loss_file import LossFiles, read_loss_files
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput, Refusal, WrongCall
from treatyline.standalone import Tell, price_files, price_options
from treatyline.standalone.fits import FittedHistory
from treatyline.standalone.price_options import Options, layer_name

TERMS = floats("retention", "limit", "aad", "aal", "reinstatements", "share")
_COLUMNS = (
    {"layer": "str", "type": "str"}
    | TERMS
    | {name: kind for name, kind in QUOTES.items() if name != "reason"}
    | floats(*EXTRA_AMOUNTS, "reinstatement_error")
    | {"reason": "str"}
)


@dataclass(frozen=True)
class Evidence:
    """What there is to price from. Losses are fitted by risk and by event, as layers need."""

    generator: Generator | None = None
    fits: Mapping[bool, list[Fitted]] = field(default_factory=dict)
    index: Index | None = None
    profile: pd.DataFrame | None = None


def price_options_given(options: Options, tell: Tell) -> pd.DataFrame:
    """Price what the command's options describe."""
    given = price_options.checked(options)
    basis, generator = price_options.basis_of(given), price_options.generator_of(given)
    source = source_from_options(**{n: given.get(n) for n in ("decimal", "date_order", "encoding")})
    if "layers" in given:
        layers = read_tower(Path(given["layers"]), source, tell)
    else:
        _check_tower(layers := price_options.layer_rows(given), WrongCall, tell)
    profile = None
    if "profile" in given:
        profile, notes = price_files.read_profile(Path(given["profile"]), source)
        _tell_all(notes, tell)
    evidence = _fitted(given, source, _units(layers), tell) if "losses" in given else Evidence()
    evidence = replace(evidence, generator=generator, profile=profile)
    return price_tower(layers, evidence, basis, given.get("simulate"), given["seed"])


def price_tower(
    layers: Sequence[Any],
    evidence: Evidence,
    basis: Basis,
    simulate: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    rows = [
        {name: getattr(row, name) for name in ("type", *TERMS)} | {"layer": layer_name(row)} | price
        for row in layers
        for price in _prices(row, evidence, basis, simulate, seed)
    ]
    return typed_frame(rows, _COLUMNS)


def require_a_price(prices: pd.DataFrame) -> None:
    if (prices["status"] == "failed").all():
        raise Refusal(f"No layer has a price: {prices['reason'].iloc[0]}.")


def read_tower(file: Lone, source: Source, tell: Tell) -> list[Any]:
    layers, notes = price_files.read_layers(file, source)
    _tell_all(notes, tell)
    _check_tower(layers, Refusal, tell)
    return layers


def evidence_of_fit(history: FittedHistory, layers: Sequence[Any]) -> Evidence:
    """Price by the laws of this very fit, which took the losses of one event together."""
    files, units = history.files, _units(layers)
    _require_priceable(files, units)
    if False in units and files.losses["event_id"].notna().any():
        raise WrongCall(
            "This fit adds up the losses of each event, and a layer is per risk. Give it the "
            "loss_unit 'event', or fit the losses without their event_id."
        )
    fits, _ = fit_file(
        files.losses, files.exposures, files.index, history.wanted, None, history.fit
    )
    return Evidence(fits=dict.fromkeys(units, fits), index=_index(files))


def _check_tower(layers: Sequence[Any], refusal: type[Refusal], tell: Tell) -> None:
    overlaps, gaps = price_options.tower_faults(layers)
    if overlaps:
        raise refusal(f"{overlaps[0]}. Correct one of them, or price alternatives one at a time.")
    _tell_all(gaps, tell)


def _units(layers: Sequence[Any]) -> set[bool]:
    return {row.loss_unit == "event" for row in layers}


def _fitted(given: Options, source: Source, units: set[bool], tell: Tell) -> Evidence:
    exposures, index = (Path(given[n]) if n in given else None for n in ("exposures", "index"))
    files = read_loss_files(Path(given["losses"]), exposures, index, source, given.get("to_year"))
    _tell_all(files.notes, tell)
    _require_priceable(files, units)
    wanted = Wanted(given.get("threshold"), given.get("law", "gpd"), to_year=given.get("to_year"))
    fits = {}
    for per_event in sorted(units):
        losses = files.losses if per_event else files.losses.assign(event_id=None)
        fits[per_event], notes = fit_file(
            losses, files.exposures, files.index, wanted, given.get("hill")
        )
        _tell_all(notes, tell)
    return Evidence(fits=fits, index=_index(files))


def _require_priceable(files: LossFiles, units: set[bool]) -> None:
    if files.losses["year"].isna().any():
        problem = "has no year or date, which a yearly price needs"
        raise FaultyInput([Fault(files.name, problem, "Add a column year or date")])
    if True in units and (files.losses.groupby("event_id")["generator_id"].nunique() > 1).any():
        problem = "has an event under several generators, which are taken as independent"
        raise FaultyInput([Fault(files.name, problem, "Remove the column generator_id")])


def _index(files: LossFiles) -> Index | None:
    return next(iter(indices_by_name(files.index).values()), None)


def _tell_all(notes: Iterable[str], tell: Tell) -> None:
    for note in notes:
        tell(note)


def _prices(
    row: Any, evidence: Evidence, basis: Basis, simulate: int | None, seed: int
) -> list[dict[str, Any]]:
    try:
        cover = Cover.of(row)
    except NotComputable as reason:
        return [unpriced(str(reason))]
    outcomes, fits = {}, evidence.fits.get(cover.clauses.per_event, [])
    generators = [*filter(None, [evidence.generator]), *(fit.generator for fit in fits)]
    if fits:
        stated = getattr(row, "inception", None)
        inception = date(2001, 1, 1) if stated is None or pd.isna(stated) else stated
        outcomes["burning_cost"] = burnt = attempt(_burnt, fits, cover, evidence.index, inception)
        if isinstance(burnt, Estimate):
            cover = replace(cover, index_factor=burnt.figures.get("index_factor"))
    if generators:
        outcomes["frequency_severity"] = attempt(_modelled, generators, fits, cover)
    if simulate:
        simulation = partial(simulated, years=simulate, seed=seed)
        outcomes["simulation"] = attempt(lambda: simulation(_all_of(generators), cover))
    if evidence.profile is not None:
        outcomes["exposure"] = attempt(exposure_rated, evidence.profile, cover, basis.loss_ratio_cv)
    premium = row.estimated_premium / row.share if row.estimated_premium else None
    return quote(outcomes, cover, basis, row.share, premium)


def _burnt(fits: Sequence[Fitted], cover: Cover, index: Index | None, inception: date) -> Estimate:
    years = burn(
        [(past, 1.0) for past in _all_of(fit.past for fit in fits)], cover, index, inception
    )
    estimate = burning_cost(years, cover)
    losses = sum(np.isin(s.claims.years, years.years).sum() for s in years.sources)
    per_claim = estimate.figures["observed_total"] / losses if losses else math.nan
    return replace(estimate, figures={**estimate.figures, "loss_per_claim": per_claim})


def _modelled(laws: Sequence[Generator | str], fits: Sequence[Fitted], cover: Cover) -> Estimate:
    generators = _all_of(laws)
    estimate, terms = modelled(generators, cover), cover.terms
    counts = [generator.frequency.mean for generator in generators]
    means = [float(g.severity.layer_moment(terms.retention, terms.limit)) for g in generators]
    figures, total = dict(estimate.figures), math.fsum(np.multiply(counts, means))
    for name, count in ("exceedance", sum(counts)), ("claim", sum(fit.claims for fit in fits)):
        figures[f"loss_per_{name}"] = total / count if count else math.nan
    caveats = estimate.caveats + tuple(caveat for fit in fits for caveat in fit.caveats)
    return replace(estimate, figures=figures, caveats=caveats)


def _all_of(things: Iterable[Any]) -> list[Any]:
    """Return them all, unless one is the reason for its absence."""
    listed = list(things)
    if reasons := [thing for thing in listed if isinstance(thing, str)]:
        raise NotComputable(reasons[0])
    return listed
