"""What the overrides do, and why the figures moved since the previous close."""

import dagster as dg

from treatyline.actuarial import typed_frame
from treatyline.actuarial.capital.movements import module_movements
from treatyline.actuarial.treaty.movements import MOVEMENTS
from treatyline.assets.common import Results, progress, result_spec, step, write_result
from treatyline.audit import effects, walk
from treatyline.book.draft import Draft
from treatyline.book.previous import copy_previous
from treatyline.quarter import Quarter
from treatyline.rebuild import regime_of

_COMPARED = [f"staging.stg_{name}" for name in ("treaties", "clauses", "premiums", "claims")]
_COMPARED.append("intermediate.int_closing_rates")
_PREVIOUS = {
    "previous_quarter": ("The previous close's quarter.", ["raw.close"]),
    "previous_reserves": ("Its layers' reserves, and whether their data are restated.", _COMPARED),
    "previous_claims": ("Its claims, as they stood.", ["raw.close"]),
    "previous_risk": ("Its reserve risk.", ["raw.close"]),
}
_EFFECTS = {
    "override_effects": "The figure that each override acts on, with it and without it.",
    "plain_reserves": "Each layer's IBNER and IBNYR without any override.",
}


@step(*(result_spec(n, "changes", text, *own) for n, (text, own) in _PREVIOUS.items()))
def previous_close(draft: Draft) -> Results:
    with draft.connect() as connection:
        copy_previous(connection, draft.previous_database)
    close = {"close": draft.provenance["previous_close"]}
    for name in _PREVIOUS:
        yield dg.MaterializeResult(asset_key=["results", name], metadata=close)


@step(*(result_spec(name, "changes", text, *effects.INPUTS) for name, text in _EFFECTS.items()))
def override_effects(draft: Draft) -> Results:
    found = effects.Effects(draft)
    yield write_result(draft, "override_effects", found.table())
    yield write_result(draft, "plain_reserves", found.plain_table())


@step(result_spec("ibnr_movements", "changes", "Why each layer's IBNR moved.", *walk.INPUTS))
def treaty_changes(draft: Draft) -> Results:
    table = typed_frame([], MOVEMENTS)
    if previous := draft.read_previous(*walk.DATA):
        progress.info("Explaining the movements since %s", previous[0])
        table = walk.ibnr_movements(draft, Quarter.parse(previous[0]), previous[1])
    yield write_result(draft, "ibnr_movements", table)


@step(
    result_spec(
        "module_movements",
        "changes",
        "Each module's part in the change of the SCR.",
        "results.capital_modules",
    )
)
def capital_changes(draft: Draft) -> Results:
    [today], previous = draft.read("results.capital_modules"), draft.read_previous("marts.scr")
    ends = [previous[1][0] if previous else today[:0], today]
    before, after = (end.set_index("module")["amount"].to_dict() for end in ends)
    regime = regime_of(draft) if before and after else None
    yield write_result(draft, "module_movements", module_movements(before, after, regime))
