"""What each reinsurer may owe, and what its default would cost."""

import numpy as np
import pandas as pd

from treatyline.actuarial.exposure.book import Exposure, portfolio_of, shocks_of, table
from treatyline.actuarial.exposure.default import Defaults
from treatyline.actuarial.exposure.factors import Dependence
from treatyline.actuarial.exposure.underwriting import Treaties, Underwriting
from treatyline.actuarial.outward.covers import panel_of
from treatyline.actuarial.outward.items import as_ceded
from treatyline.assets.common import Results, progress, result_spec, step, strips_of, write_result
from treatyline.assets.outward import ENTITIES, FAC
from treatyline.book.draft import Draft
from treatyline.rebuild import (
    CEDED,
    COLLATERAL,
    COVERS,
    PLACEMENTS,
    REINSURERS,
    read_covers,
    regime_of,
)

YEAR = ("results.year_lines", "results.line_strips")
_CONTRACTS, _SHOCKS = "intermediate.int_fac_contracts", "staging.stg_exposure_shocks"
_STRIPS, _YEAR_COVERS = "results.cover_strips", "results.year_covers"
_INPUTS = (FAC, _CONTRACTS, REINSURERS, COLLATERAL, ENTITIES, _SHOCKS, COVERS, PLACEMENTS)
_TABLES = {
    "reinsurers": "Each reinsurer's 1-in-200, run-off and net exposure.",
    "quantiles": "Its far quantiles, correlated and independent.",
    "contracts": "Each facultative contract's own 1-in-200, exact and simulated.",
    "tests": "The simulation against closed forms and a conditional FFT.",
    "projections": "Its run-off exposure as the book renews, and under each shock.",
    "cohorts": "The same for all reinsurers, by the year that sets it up.",
    "defaults": "A year's loss from reinsurers' defaults.",
    "default_years": "Each simulated default.",
}


@step(
    *(
        result_spec(
            f"exposure_{name}", "exposure", text, *_INPUTS, *CEDED, *YEAR, _STRIPS, _YEAR_COVERS
        )
        for name, text in _TABLES.items()
    )
)
def reinsurer_risk(draft: Draft) -> Results:
    [reinsurers] = draft.read(REINSURERS)
    found = _tables(draft, reinsurers) if len(reinsurers) else {}
    for name in _TABLES:
        yield write_result(draft, f"exposure_{name}", table(name, *found.get(name, ())))


def _tables(draft: Draft, reinsurers: pd.DataFrame) -> dict[str, list[pd.DataFrame]]:
    progress.info("Simulating the reinsurers' recoveries")
    settings, names = draft.settings.exposure, reinsurers["reinsurer_id"].tolist()
    is_trimmed = settings.outliers == "drop"
    weights = settings.rho_global, settings.rho_lob, settings.rho_entity, settings.rho_cell
    fac, contracts, entities, collateral = draft.read(FAC, _CONTRACTS, ENTITIES, COLLATERAL)
    treaties, lack = _treaties(draft, names)
    model = Underwriting(
        portfolio_of(fac, contracts, names, settings.quota_share_multiple, is_trimmed),
        treaties,
        Dependence(*weights, settings.copula_freedom),
        settings.years,
        draft.settings.seed,
    )
    ceded = as_ceded(draft.read(*CEDED))
    taxes = ceded["entity"].map(entities.set_index("entity")["tax_rate"]).astype(float)
    previous = draft.read_previous("staging.stg_reinsurers")
    earlier = previous[1][0] if previous else reinsurers[:0]
    exposure = Exposure(
        model,
        reinsurers,
        ceded.assign(tax_rate=taxes.fillna(settings.tax_rate)),
        collateral,
        regime_of(draft),
        earlier.set_index("reinsurer_id")["rating"],
        lack,
    )
    share = settings.split_share if settings.split == "share" else None
    defaults = Defaults(settings.default_correlation, settings.wrong_way, draft.settings.seed)
    tables = (
        exposure.reinsurer_table(None if settings.split == "none" else model.split(share)),
        exposure.quantile_table(),
        model.contracts,
        pd.DataFrame(model.tests(names)),
        *exposure.projection_tables(shocks_of(*draft.read(_SHOCKS))),
        *exposure.default_tables(defaults),
    )
    return {name: [own] for name, own in zip(_TABLES, tables, strict=True)}


def _treaties(draft: Draft, reinsurers: list[str]) -> tuple[Treaties, list[str | None]]:
    """Return next year's covers, and why any has no simulated years."""
    covers = [cover for cover in read_covers(draft) if cover.is_next]
    lines, losses, strips, placements = draft.read(*YEAR, _STRIPS, PLACEMENTS)
    recoveries, nothing = strips_of(strips), np.zeros(draft.settings.exposure.years)
    by_cover = np.array([recoveries.get(c.name, nothing) for c in covers]).reshape(-1, len(nothing))
    panel = panel_of(covers, placements, reinsurers)
    lack = next(iter(lines["reason"][lines["mean"].isna()]), None)
    reasons = draft.read(_YEAR_COVERS)[0].dropna(subset="reason").set_index("cover_id")["reason"]
    lacks = [reasons.get(cover.name, lack) for cover in covers]
    return Treaties(by_cover, panel, strips_of(losses).get("", nothing)), lacks
