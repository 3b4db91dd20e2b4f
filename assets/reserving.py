"""Each layer's reserve, what follows from it, and how the methods did at past quarter ends."""

from dataclasses import replace

import pandas as pd

from treatyline.actuarial.calibration.book import History, calibrate
from treatyline.actuarial.calibration.laws import generator_laws
from treatyline.actuarial.treaty import experience, reserves
from treatyline.actuarial.treaty.backtest import backtest, boni_mali, earlier_claims
from treatyline.actuarial.treaty.book_layers import recalibrated
from treatyline.actuarial.treaty.development import factor_table
from treatyline.actuarial.treaty.layer_tables import layer_tables
from treatyline.actuarial.treaty.patterns import LinePatterns, choose_patterns
from treatyline.actuarial.treaty.ranges import range_table
from treatyline.actuarial.treaty.valuation import (
    Valuation,
    value_book,
)
from treatyline.assets.calibration import HISTORY, calibration_options
from treatyline.assets.common import Results, progress, result_spec, step, tally, write_result
from treatyline.assets.treaties import pattern_options
from treatyline.book.draft import Draft
from treatyline.rebuild import BOOK_INPUTS, PATTERNS, read_treaty_book, reserving_options

_ESTIMATES = "results.layer_estimates"
_RATES = "intermediate.int_closing_rates"
_RESERVING = {
    "layer_reserves": "Each layer's IBNYR and IBNER by its selected method, with its exact range.",
    "layer_estimates": "Each layer's IBNYR by every method that its data allow.",
    "layer_run_off": "The IBNYR expected at each anniversary of the close.",
    "layer_cash_flows": "When each layer's reserve is expected to be paid.",
    "layer_accounts": "Reinstatement premiums, commissions and bonuses.",
    "development_factors": "How open claims' estimates move, by line and age.",
    "claim_counts": "Reported claims, tested against pricing's law for their number.",
    "rare_losses": "Reported losses that pricing expects once in twenty years or less.",
    "line_projections": "The frequency-severity method, by line.",
    "joint_ranges": "The IBNR of each treaty, line and the book, simulated jointly.",
}
_BACKTEST = {
    "past_forecasts": "What each method expected of each next quarter, and what came.",
    "revaluations": "Each method's cost of a year, from one quarter end to the next.",
}


@step(
    *(
        result_spec(name, "reserving", text, *BOOK_INPUTS, *PATTERNS)
        for name, text in _RESERVING.items()
    )
)
def treaty_reserving(draft: Draft) -> Results:
    progress.info("Reserving the layers")
    book = read_treaty_book(draft)
    valuation = value_book(book, LinePatterns(*draft.read(*PATTERNS)), reserving_options(draft))
    tables = layer_tables(book, valuation)
    table = tables.pop("reserves")
    totals = {"ibnyr": float(table["ibnyr"].sum()), "methods": tally(table["method"])}
    yield write_result(draft, "layer_reserves", table, totals)
    yield write_result(draft, "layer_estimates", reserves.estimate_table(valuation))
    for name, table in tables.items():
        yield write_result(draft, f"layer_{name}", table)
    yield write_result(draft, "development_factors", factor_table(valuation.development))
    yield write_result(draft, "claim_counts", experience.count_table(valuation))
    yield write_result(draft, "rare_losses", experience.loss_table(valuation, book.bookings))
    yield write_result(draft, "line_projections", experience.projection_table(valuation))
    progress.info("Simulating their ranges")
    yield write_result(draft, "joint_ranges", range_table(valuation))


@step(
    *(
        result_spec(
            name, "reserving", text, *dict.fromkeys((*BOOK_INPUTS, *HISTORY, _ESTIMATES, _RATES))
        )
        for name, text in _BACKTEST.items()
    )
)
def treaty_backtest(draft: Draft) -> Results:
    progress.info("Back-testing the methods")
    book, history = read_treaty_book(draft), History(*draft.read(*HISTORY))
    today, given = draft.read(_ESTIMATES, "intermediate.int_given_patterns")
    steps = draft.settings.treaty_reserving.backtest_quarters
    quarters = [draft.quarter.earlier(ago) for ago in range(steps + 1)]
    fitting, calibration = pattern_options(draft), calibration_options(draft)
    reserving = reserving_options(draft)

    def value_at(ago: int) -> Valuation:
        patterns, then = choose_patterns(book.layers, book.bookings, given, fitting, ago), book
        if any(layer.is_calibrated(layer.generators) for layer in book.layers):
            share = patterns.calendar_share
            fits = calibrate(history, quarters[ago].end, share, calibration, diagnostics=False)
            laws = generator_laws(fits.models, fits.draws, history.quantiles)
            then = replace(book, layers=recalibrated(book.layers, laws))
        return value_book(then, patterns, reserving, ago, coarse=True)

    tested = backtest(value_at, book, today, list(map(str, quarters)))
    moves = [tested.revaluations]
    if previous := draft.read_previous("marts.reserve_methods", "marts.treaty_ledger"):
        quarter, (published, ledger) = previous
        claims = earlier_claims(ledger, *draft.read(_RATES))
        moves.append(boni_mali(published, today, "published", quarter, str(draft.quarter), claims))
    yield write_result(draft, "past_forecasts", tested.forecasts)
    yield write_result(draft, "revaluations", pd.concat(moves))
