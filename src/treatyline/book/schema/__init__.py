"""The input tables. Readers, basic rules and the input reference all derive from this."""

from treatyline.book.schema import others, pricing, reserves, treaties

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
        others.FAC,
        others.REINSURERS,
        others.CONTROL_TOTALS,
    )
}
