"""The latest years' layers, priced again from the book's own data."""

from treatyline.actuarial.calibration.inputs import History
from treatyline.actuarial.pricing.book import Histories, price_book
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.assets.calibration import HISTORY, calibration_options
from treatyline.assets.common import Results, progress, result_spec, step, tally, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import LAYER_INPUTS, PATTERNS, pricing_basis, read_layers

_OWN = ("results.layer_links", "intermediate.int_risk_profiles")
_INPUTS = sorted({*LAYER_INPUTS, *HISTORY, *PATTERNS, *_OWN})


@step(
    result_spec("layer_quotes", "pricing", "Each layer's price by each method.", *_INPUTS),
    result_spec("layer_burns", "pricing", "What each layer costs in each past year.", *_INPUTS),
)
def pricing(draft: Draft) -> Results:
    settings, layers = draft.settings.pricing, read_layers(draft)
    years = sorted({layer.row.uw_year for layer in layers})[-settings.priced_years :]
    layers = [layer for layer in layers if layer.row.uw_year in years]
    progress.info("Pricing the latest layers")
    histories = Histories(
        History(*draft.read(*HISTORY)),
        draft.quarter.end,
        LinePatterns(*draft.read(*PATTERNS)).calendar_share,
        calibration_options(draft),
    )
    links, profiles = draft.read(*_OWN)
    basis = pricing_basis(draft)
    quotes, burns = price_book(layers, links, histories, profiles, basis)
    yield write_result(draft, "layer_quotes", quotes, {"statuses": tally(quotes["status"])})
    yield write_result(draft, "layer_burns", burns)
