"""Price the layers of one call by each method that it gives data for, and print them."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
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
from treatyline.book.lone_file import source_from_options
from treatyline.book.loss_file import read_loss_files
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput, Refusal, WrongCall
from treatyline.orchestration import price_files, price_options
from treatyline.orchestration.price_options import Options, layer_name
from treatyline.reports.figures import amount
from treatyline.reports.text import aligned, print_csv

_TERMS = dict.fromkeys(("retention", "limit", "aad", "aal", "reinstatements", "share"), "float64")
_COLUMNS = (
    {"layer": "str", "type": "str"}
    | _TERMS
    | {name: kind for name, kind in QUOTES.items() if name != "reason"}
    | dict.fromkeys((*EXTRA_AMOUNTS, "reinstatement_error"), "float64")
    | {"reason": "str"}
)


@dataclass(frozen=True)
class Evidence:
    """What there is to price from. Losses are fitted by risk and by event, as layers need."""

    generator: Generator | None
    fits: dict[bool, list[Fitted]]
    index: Index | None
    profile: pd.DataFrame | None


def run(options: Options) -> None:
    given = price_options.checked(options)
    basis, generator = price_options.basis_of(given), price_options.generator_of(given)
    source = source_from_options(**{n: given.get(n) for n in ("decimal", "date_order", "encoding")})
    layers, profile = _tower(given, source), None
    if "profile" in given:
        profile, notes = price_files.read_profile(Path(given["profile"]), source)
        _tell(notes)
    fits, index = _fits(given, source, {row.loss_unit == "event" for row in layers})
    evidence = Evidence(generator, fits, index, profile)
    rows = [
        {name: getattr(row, name) for name in ("type", *_TERMS)}
        | {"layer": layer_name(row)}
        | price
        for row in layers
        for price in _prices(row, evidence, basis, given)
    ]
    prices = typed_frame(rows, _COLUMNS)
    (print_csv if given["output"] == "csv" else _print_table)(prices)
    if (prices["status"] == "failed").all():
        raise Refusal(f"No layer has a price: {prices['reason'].iloc[0]}.")


def _tower(given: Options, source: Source) -> list[Any]:
    if "layers" in given:
        rows, notes = price_files.read_layers(Path(given["layers"]), source)
        _tell(notes)
    else:
        rows = price_options.layer_rows(given)
    overlaps, gaps = price_options.tower_faults(rows)
    if overlaps:
        refusal = Refusal if "layers" in given else WrongCall
        raise refusal(f"{overlaps[0]}. Correct one of them, or price alternatives one at a time.")
    _tell(gaps)
    return rows


def _fits(
    given: Options, source: Source, units: set[bool]
) -> tuple[dict[bool, list[Fitted]], Index | None]:
    if "losses" not in given:
        return {}, None
    path = Path(given["losses"])
    exposures, index = (Path(given[n]) if n in given else None for n in ("exposures", "index"))
    files = read_loss_files(path, exposures, index, source, given.get("to_year"))
    _tell(files.notes)
    if files.losses["year"].isna().any():
        problem = "has no year or date, which a yearly price needs"
        raise FaultyInput([Fault(path.name, problem, "Add a column year or date")])
    if True in units and (files.losses.groupby("event_id")["generator_id"].nunique() > 1).any():
        problem = "has an event under several generators, which are taken as independent"
        raise FaultyInput([Fault(path.name, problem, "Remove the column generator_id")])
    wanted = Wanted(given.get("threshold"), given.get("law", "gpd"), to_year=given.get("to_year"))
    fits = {}
    for per_event in sorted(units):
        losses = files.losses if per_event else files.losses.assign(event_id=None)
        fits[per_event], notes = fit_file(
            losses, files.exposures, files.index, wanted, given.get("hill")
        )
        _tell(notes)
    return fits, next(iter(indices_by_name(files.index).values()), None)


def _prices(row: Any, evidence: Evidence, basis: Basis, given: Options) -> list[dict[str, Any]]:
    try:
        cover = Cover.of(row)
    except NotComputable as reason:
        return [unpriced(str(reason))]
    outcomes, fits = {}, evidence.fits.get(cover.clauses.per_event, [])
    generators = [*filter(None, [evidence.generator]), *(fit.generator for fit in fits)]
    if fits:
        inception = getattr(row, "inception", None) or date(2001, 1, 1)
        outcomes["burning_cost"] = burnt = attempt(_burnt, fits, cover, evidence.index, inception)
        if isinstance(burnt, Estimate):
            cover = replace(cover, index_factor=burnt.figures.get("index_factor"))
    if generators:
        outcomes["frequency_severity"] = attempt(_modelled, generators, fits, cover)
    if "simulate" in given:
        simulation = partial(simulated, years=given["simulate"], seed=given["seed"])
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


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def _print_table(prices: pd.DataFrame) -> None:
    """Print each layer's methods side by side, without the figures that none of them has."""
    for layer, methods in prices.groupby("layer", sort=False):
        rows = [[layer, *methods["method"]], ["status", *methods["status"]]]
        if len(methods) > 1:
            rows.append(["selected", *("yes" if chosen else "" for chosen in methods["selected"])])
        for name, values in methods.select_dtypes(float).drop(columns=list(_TERMS)).items():
            if values.fillna(0).any():
                largest = values.abs().max()
                places = min(max(4 - math.floor(math.log10(largest)), 0), 8)
                rows.append([name, *("" if pd.isna(v) else amount(v, places) for v in values)])
        print(aligned(rows), end="\n\n")
        for method in methods.dropna(subset="reason").itertuples():
            print(f"{method.method}: {method.reason}.", end="\n\n")
