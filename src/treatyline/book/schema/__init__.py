"""The input tables. Readers, basic rules and the input reference all derive from this."""

from treatyline.book.schema import others, pricing, treaties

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
        others.FAC,
        others.REINSURERS,
        others.CONTROL_TOTALS,
    )
}
