"""PSAP, PSNEM and their risk, for each construction cover."""

from collections.abc import Iterator

import dagster as dg

from treatyline.actuarial.construction.book import Basis, reserve_covers
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.regulatory import Scale
from treatyline.assets.common import progress, result_spec, write_result
from treatyline.assets.triangles import BOOKED, SELECTIONS, booked_reserves, triangle_options
from treatyline.book.draft import Draft

_INPUTS = (
    "intermediate.int_construction_cells",
    "intermediate.int_construction_premiums",
    SELECTIONS,
    "intermediate.int_inflation_scenarios",
)
_TABLES = {
    "totals": "Each cover's PSAP, PSNEM and reserve SCR.",
    "openings": "The statistical and the regulatory PSNEM by opening year.",
    "years": "PSAP and PSNEM by manifestation year.",
    "cells": "Manifested claims by opening year and delay, at their ultimate.",
    "factors": "The factors of development and of manifestation.",
    "links": "Their links and residuals.",
    "tests": "The tests of Mack's assumptions on them.",
    "paths": "PSAP and PSNEM on each path of the nested simulation.",
    "ranges": "Their distributions, at ultimate and at one year.",
    "payments": "When they are paid.",
}


@dg.multi_asset(
    specs=[
        result_spec(f"cover_{name}", "construction", text, *_INPUTS, BOOKED)
        for name, text in _TABLES.items()
    ]
)
def construction_covers(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    claims, premiums, selections, scenarios = draft.read(*_INPUTS)
    if len(claims):
        progress.info("Reserving the construction covers")
    settings = draft.settings.construction
    basis = Basis(
        draft.quarter.end_month,
        Scale(settings.claims_coefficients, settings.premium_coefficients),
        triangle_options(draft),
        at_ultimate=settings.regulatory_basis == "ultimate",
        is_full=settings.mode == "full",
        inflation=Inflation(
            sd=settings.inflation_sd,
            persistence=settings.inflation_persistence,
            is_strict=settings.inflation_view == "first_year",
        ),
        booked=booked_reserves(draft),
        is_multiplicative=draft.settings.reserve_risk.scaling == "multiplicative",
    )
    tables = reserve_covers(claims, premiums, selections, scenarios, basis)
    for name in _TABLES:
        yield write_result(draft, f"cover_{name}", tables[name])
