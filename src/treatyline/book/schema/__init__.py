"""The input tables. Readers, basic rules and the input reference all derive from this."""

from treatyline.book.schema import capital, others, outward, pricing, reserves, treaties

TABLES = {
    table.name: table
    for table in (
        treaties.TREATIES,
        treaties.CLAUSES,
        treaties.PREMIUMS,
        treaties.CLAIMS,
        pricing.GENERATORS,
        pricing.GENERATOR_MAP,
        pricing.SEVERITY_QUANTILES,
        pricing.LOSSES,
        pricing.EXPOSURES,
        pricing.INDICES,
        pricing.RISK_PROFILES,
        treaties.PATTERNS,
        treaties.POOLS,
        others.FX_RATES,
        others.TRIANGLES,
        reserves.SELECTIONS,
        reserves.BOOKED_RESERVES,
        reserves.CONSTRUCTION_CLAIMS,
        reserves.CONSTRUCTION_PREMIUMS,
        reserves.INFLATION_SCENARIOS,
        outward.FAC,
        outward.REINSURERS,
        outward.ENTITIES,
        outward.CEDED_RESERVES,
        outward.COLLATERAL,
        outward.EXPOSURE_SHOCKS,
        outward.OUTWARD_COVERS,
        outward.PLACEMENTS,
        outward.EVENT_LOSSES,
        outward.EVENT_SPLITS,
        capital.LINES,
        capital.YIELD_CURVES,
        capital.COUNTERPARTIES,
        capital.SUPPLIED_AMOUNTS,
        others.CONTROL_TOTALS,
    )
}
