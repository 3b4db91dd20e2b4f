"""PSAP, PSNEM and their risk, for each construction cover."""

from treatyline.actuarial.construction.book import reserve_covers
from treatyline.assets.common import Results, progress, result_spec, step, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import BOOKED, COVER_INPUTS, construction_basis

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


@step(
    *(
        result_spec(f"cover_{name}", "construction", text, *COVER_INPUTS, BOOKED)
        for name, text in _TABLES.items()
    )
)
def construction_covers(draft: Draft) -> Results:
    claims, premiums, selections, scenarios = draft.read(*COVER_INPUTS)
    if len(claims):
        progress.info("Reserving the construction covers")
    tables = reserve_covers(claims, premiums, selections, scenarios, construction_basis(draft))
    for name in _TABLES:
        yield write_result(draft, f"cover_{name}", tables[name])
