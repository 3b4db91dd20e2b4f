"""Rebuild a close's models from its tables: for its later steps, and for what-ifs afterwards."""

import math
from collections.abc import Collection, Sequence
from functools import partial

import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.capital.formula import Formula
from treatyline.actuarial.capital.position import Position
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.construction import book as construction
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.regulatory import Scale
from treatyline.actuarial.copula import Copula
from treatyline.actuarial.optimisation.book import Candidates, Optimisation
from treatyline.actuarial.optimisation.choice import LIMITS, Appetite
from treatyline.actuarial.optimisation.panel_choice import PanelRules
from treatyline.actuarial.optimisation.tariff import Tariff
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.items import as_ceded
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.sources import Pricing, renewal_model
from treatyline.actuarial.outward.treaty_cessions import named_treaties
from treatyline.actuarial.pricing.quotes import Basis
from treatyline.actuarial.treaty.book_layers import BookLayer, book_layers, with_generators
from treatyline.actuarial.treaty.bookings import Bookings
from treatyline.actuarial.treaty.overrides import Overrides
from treatyline.actuarial.treaty.replication import replicate
from treatyline.actuarial.treaty.valuation import ReservingOptions, TreatyBook
from treatyline.actuarial.triangles.aggregation import ReserveRisk
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options
from treatyline.actuarial.triangles.selections import with_overrides
from treatyline.book import regulation
from treatyline.book.stored import Amended, Tables


def _intermediate(*names: str) -> tuple[str, ...]:
    return tuple(f"intermediate.int_{name}" for name in names)


TERMS = _intermediate("layers", "given_patterns", "indices")
_LAWS = (
    "results.generator_models",
    "results.parameter_draws",
    *_intermediate("severity_quantiles"),
)
[LINKS, BUSINESS, COVERS, LINES] = _intermediate("layer_generators", "business", "covers", "lines")
[PLACEMENTS, REINSURERS, COLLATERAL] = _intermediate("placements", "reinsurers", "collateral")
[OVERRIDES, POOLS, CELLS, BOOKED] = _intermediate(
    "overrides", "pools", "triangle_cells", "booked_reserves"
)
LAYER_INPUTS = (*TERMS, LINKS, *_LAWS, OVERRIDES)
BOOKINGS = _intermediate("loss_states", "quarter_premiums")
_MODELS = ("results.layer_models", "results.layer_links")
BOOK_INPUTS = (*LAYER_INPUTS, *BOOKINGS, *_MODELS, POOLS)
SELECTIONS = (*_intermediate("selections"), OVERRIDES)
[COVER_SELECTIONS, _SCENARIOS] = _intermediate("cover_selections", "inflation_scenarios")
_CUBES = _intermediate("construction_cells", "construction_premiums")
COVER_INPUTS = (*_CUBES, COVER_SELECTIONS, _SCENARIOS)
PATTERNS = ("results.pattern_lines", "results.pattern_points")
EVENTS = ("intermediate.int_event_losses", "staging.stg_event_splits")
_PRICING = ("results.layer_reserves", "results.layer_links", *EVENTS)
YEAR_INPUTS = (BUSINESS, COVERS, *_PRICING, *LAYER_INPUTS)
CEDED = ("results.ceded_treaties", "results.ceded_fac")
_GIVEN = _intermediate("yield_curves", "supplied_amounts", "counterparties", "closing_rates")
_TIMED = "results.timed_business"
FORMULA_INPUTS = (_TIMED, *CEDED, REINSURERS, COLLATERAL, COVERS, PLACEMENTS, *_GIVEN)
CANDIDATES = (
    *("staging.stg_candidates", "staging.stg_quotes"),
    *("intermediate.int_proposed_covers", "staging.stg_panel_candidates"),
)


def read_overrides(close: Tables) -> Overrides:
    return Overrides(*close.read(OVERRIDES))


def read_layers(close: Tables) -> list[BookLayer]:
    overrides = read_overrides(close)
    return with_generators(
        book_layers(*close.read(*TERMS)),
        overrides.offered(*close.read(LINKS)),
        overrides.laws(*close.read(*_LAWS)),
        close.settings.calibration.as_if == "payment",
    )


def replicated(close: Tables) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each layer's model and links as pricing has them, before any override."""
    layers = read_layers(Amended(close, {OVERRIDES: close.read(OVERRIDES)[0][:0]}))
    return replicate(layers, close.settings.treaty_reserving.replication_tolerance)


def without_overrides(close: Tables, names: Collection[str]) -> Tables:
    """Return the close's inputs to reserving as they would be without these."""
    [rows] = close.read(OVERRIDES)
    is_dropped = rows["override_id"].isin(names)
    amended = Amended(close, {OVERRIDES: rows[~is_dropped]})
    if not rows["kind"][is_dropped].isin(["fit", "mapping"]).any():
        return amended
    found = read_overrides(amended).remodelled(read_layers(amended), *replicated(close))
    return Amended(amended, dict(zip(_MODELS, found, strict=True)))


def read_treaty_book(close: Tables) -> TreatyBook:
    layers, (models, links, pools) = read_layers(close), close.read(*_MODELS, POOLS)
    bookings = Bookings(layers, *close.read(*BOOKINGS))
    return TreatyBook(layers, bookings, models, links, pools, read_overrides(close).reserves)


def reserving_options(close: Tables) -> ReservingOptions:
    settings, own = close.settings, close.settings.treaty_reserving
    named = {"ibner", "credibility", "pricing_error", "fallback", "simulations"}
    return ReservingOptions(
        **own.model_dump(include=named),
        min_claims=own.min_pattern_claims,
        loss_ratio_cv=settings.pricing.loss_ratio_cv,
        seed=settings.seed,
    )


def read_selections(close: Tables) -> pd.DataFrame:
    return with_overrides(*close.read(*SELECTIONS, CELLS))


def triangle_options(close: Tables) -> Options:
    risk = close.settings.reserve_risk
    return Options(Sampling(risk.simulations, close.settings.seed, risk.law), risk.prior_error)


def _booked_reserves(close: Tables) -> dict[str, float]:
    return close.read(BOOKED)[0].set_index("segment")["best_estimate"].astype(float).to_dict()


def reserve_risk(close: Tables) -> ReserveRisk:
    """It has no segment yet."""
    settings = close.settings.reserve_risk
    return ReserveRisk(
        _booked_reserves(close),
        triangle_options(close).sampling,
        Copula(settings.correlation, settings.copula_freedom),
        settings.scaling == "multiplicative",
        set(close.read(LINES)[0]["lob"]),
    )


def construction_basis(close: Tables) -> construction.Basis:
    settings = close.settings.construction
    return construction.Basis(
        close.quarter.end_month,
        Scale(settings.claims_coefficients, settings.premium_coefficients),
        triangle_options(close),
        at_ultimate=settings.regulatory_basis == "ultimate",
        is_full=settings.mode == "full",
        inflation=Inflation(
            sd=settings.inflation_sd,
            persistence=settings.inflation_persistence,
            is_strict=settings.inflation_view == "first_year",
        ),
        booked=_booked_reserves(close),
        is_multiplicative=close.settings.reserve_risk.scaling == "multiplicative",
    )


def read_covers(close: Tables) -> list[Cover]:
    return [Cover.of(row) for row in close.read(COVERS)[0].itertuples()]


def pricing_basis(close: Tables) -> Basis:
    return Basis(**close.settings.pricing.model_dump(exclude={"priced_years"}))


def read_simulation(close: Tables, covers: Sequence[Cover]) -> Simulation:
    """The years are the same whatever the covers, which only say what must be told apart."""
    settings, [business] = close.settings, close.read(BUSINESS)
    if (renewals := business[business["is_renewal"]]).empty:
        raise NotComputable("no business is in force")
    pricing = Pricing(read_layers(close), *close.read(*_PRICING))
    model = renewal_model(renewals, named_treaties(covers), pricing, settings.pricing.loss_ratio_cv)
    links = settings.outward.frequency_shock, settings.outward.attritional_correlation
    return Simulation(model, settings.exposure.years, settings.seed, *links)


def regime_of(close: Tables) -> Regime:
    settings = close.settings.capital
    return Regime.at(close.quarter.end, regulation.regimes(), settings.regime, settings.parameters)


def read_formula(close: Tables) -> Formula:
    business, reinsurers, *held = close.read(_TIMED, REINSURERS, PLACEMENTS, COLLATERAL)
    curves, supplied, counterparties, rates = close.read(*_GIVEN)
    regime, ceded = regime_of(close), as_ceded(close.read(*CEDED))
    return Formula(
        Position(business, ceded, reinsurers, Curves(curves), regime, Supplied(supplied, regime)),
        [cover for cover in read_covers(close) if cover.is_next],
        held[0],
        held[1],
        counterparties,
        rates.set_index("currency")["rate"].get("EUR", math.nan),
        close.settings.capital.mitigation == "recoverables",
    )


def read_optimisation(close: Tables, candidates: Candidates) -> Optimisation:
    settings, [covers] = close.settings.optimisation, close.read(COVERS)
    return Optimisation(
        candidates,
        covers[covers["is_next"]],
        partial(read_simulation, close),
        read_formula(close),
        Tariff(pricing_basis(close).premium, settings.least_rate_on_line, (), settings.anchor),
        Appetite(**settings.model_dump(include={"objective", "cost_of_capital", *LIMITS})),
        PanelRules(
            settings.panel_objective, settings.band, settings.group_cap, settings.rating_floor
        ),
    )
