"""The best estimate, the standard formula, and the internal view."""

import math
from collections.abc import Iterable

import pandas as pd

from treatyline.actuarial import typed_frame
from treatyline.actuarial.capital import internal
from treatyline.actuarial.capital.tables import capital_tables
from treatyline.actuarial.outward.items import as_ceded
from treatyline.assets.common import Results, progress, result_spec, step, strips_of, write_result
from treatyline.assets.exposure import YEAR
from treatyline.book.draft import Draft
from treatyline.rebuild import BUSINESS, CEDED, FORMULA_INPUTS, LINES, read_formula

_FORMULA = (LINES, *FORMULA_INPUTS)
_RISKS = ("results.segment_losses", "results.exposure_defaults", "results.exposure_default_years")
_RESERVES = "results.segment_risk"
_TABLES = {
    "provisions": "Claims and premium provisions by segment: gross, ceded and net.",
    "margins": "The risk margin by segment.",
    "recoverables": "The ceded provisions by reinsurer, and their adjustment for default.",
    "volumes": "The volumes and sigmas of premium and reserve risk.",
    "names": "Each single name's probability of default, and the loss that it would cause.",
    "modules": "Every module of the SCR, gross and net, with what it rests on.",
    "parameters": "The regime's parameters and the supplied amounts.",
    "discounts": "The gross claims provision by underwriting year.",
}


@step(
    *(result_spec(f"capital_{name}", "capital", text, *_FORMULA) for name, text in _TABLES.items())
)
def standard_formula(draft: Draft) -> Results:
    formula = None
    if len(draft.read(LINES)[0]):
        progress.info("Calculating the best estimate and the SCR")
        formula = read_formula(draft)
    for name, table in capital_tables(formula, draft.settings.currency).items():
        yield write_result(draft, f"capital_{name}", table)


@step(
    result_spec(
        "capital_internal",
        "capital",
        "One-year capital from the simulations, by risk, line and reinsurer.",
        *(LINES, BUSINESS, *CEDED, *YEAR, *_RISKS, _RESERVES),
    )
)
def internal_view(draft: Draft) -> Results:
    table: pd.DataFrame = typed_frame([], internal.COLUMNS)
    if len(draft.read(LINES)[0]):
        business, lines, losses = draft.read(BUSINESS, *YEAR)
        paths, defaults, default_years = draft.read(*_RISKS)
        reserve, unmodelled = internal.net_reserve_losses(
            business, as_ceded(draft.read(*CEDED)), strips_of(paths)
        )
        [book] = lines[lines["level"] == "book"][:1].to_dict("records") or [{"mean": 0.0}]
        said = [book["reason"]] if isinstance(book.get("reason"), str) else []
        risks = internal.Risks(
            draft.settings.exposure.years,
            reserve,
            {lob: strip for lob, strip in strips_of(losses).items() if lob},
            default_years,
            lacks={
                "reserve": [] if reserve else unmodelled,
                "premium": said * math.isnan(book["mean"]),
                "default": defaults["reason"].dropna().tolist(),
            },
            caveats={"reserve": unmodelled, "premium": said, "default": []},
            gaps=internal.reserve_gaps(business, _simulated_reserves(draft, reserve)),
        )
        correlation = draft.settings.capital.reserve_correlation
        table = internal.internal_table(risks, correlation, draft.settings.seed)
    yield write_result(draft, "capital_internal", table)


def _simulated_reserves(draft: Draft, lines: Iterable[str]) -> dict[str, float]:
    """Booking another reserve scales a line's paths only under multiplicative scaling."""
    column = "reserve" if draft.settings.reserve_risk.scaling == "multiplicative" else "modelled"
    reserves = draft.read(_RESERVES)[0].set_index("segment")[column]
    return {lob: reserves[lob] for lob in lines}
