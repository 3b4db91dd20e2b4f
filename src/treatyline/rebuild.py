"""Rebuild a close's models from its tables: for its later steps, and for what-ifs afterwards."""

import math
from collections.abc import Sequence
from functools import partial

from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration.laws import generator_laws
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.capital.formula import Formula
from treatyline.actuarial.capital.position import Position
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.capital.supplied import Supplied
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
from treatyline.book import regulation
from treatyline.book.stored import Tables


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
LAYER_INPUTS = (*TERMS, LINKS, *_LAWS)
PATTERNS = ("results.pattern_lines", "results.pattern_points")
EVENTS = ("intermediate.int_event_losses", "staging.stg_event_splits")
_PRICING = ("results.layer_reserves", "results.layer_links", *EVENTS)
YEAR_INPUTS = (BUSINESS, COVERS, *_PRICING, *LAYER_INPUTS)
CEDED = ("results.ceded_treaties", "results.ceded_fac")
_GIVEN = _intermediate("yield_curves", "supplied_amounts", "counterparties", "closing_rates")
FORMULA_INPUTS = (BUSINESS, *CEDED, REINSURERS, COLLATERAL, COVERS, PLACEMENTS, *_GIVEN)
CANDIDATES = (
    *("staging.stg_candidates", "staging.stg_quotes"),
    *("intermediate.int_proposed_covers", "staging.stg_panel_candidates"),
)


def read_layers(close: Tables) -> list[BookLayer]:
    [links] = close.read(LINKS)
    layers = book_layers(*close.read(*TERMS))
    laws = generator_laws(*close.read(*_LAWS))
    return with_generators(layers, links, laws, close.settings.calibration.as_if == "payment")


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
    business, reinsurers, *held = close.read(BUSINESS, REINSURERS, PLACEMENTS, COLLATERAL)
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
