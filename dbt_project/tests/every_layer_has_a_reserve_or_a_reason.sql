{{ config(meta={'dagster': {'ref': {'name': 'treaty_reserves'}}}) }}
-- No layer drops out, no figure is missing without a reason, and the parts add up.
select treaty_id, uw_year, layer, ibnyr, ultimate, reason
from (
    select treaty_id, uw_year, layer from {{ ref('int_layers') }}
    union
    select treaty_id, uw_year, layer from {{ ref('treaty_ledger') }}
)
left join {{ ref('treaty_reserves') }} using (treaty_id, uw_year, layer)
where case
    when ibnyr is null then reason is null or ultimate is not null
    else not coalesce(
        isfinite(ibnyr)
        and ibnyr >= 0
        and isfinite(ibner)
        -- Markov's inequality, with room for the grid. Developing claims blur the erosion.
        and (ibner <> 0 or coalesce(ibnyr_var995 <= 201 * ibnyr + 1e-6, reason is not null))
        and coalesce(isfinite(ibnyr_sd), reason is not null)
        and abs(ultimate - paid - outstanding - ibner - ibnyr) <= 1e-4 + 1e-12 * abs(ultimate),
        false
    )
end
