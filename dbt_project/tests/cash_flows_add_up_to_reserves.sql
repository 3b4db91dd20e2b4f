{{ config(meta={'dagster': {'ref': {'name': 'cash_flows'}}}) }}
-- The cash flows come from the advices in Python, and the reserves from the ledger in SQL.
select treaty_id, uw_year, layer, flows, reserve
from (
    select treaty_id, uw_year, layer, sum(reserve + unexpired_loss) as flows
    from {{ ref('cash_flows') }}
    group by treaty_id, uw_year, layer
)
inner join (
    select
        treaty_id,
        uw_year,
        layer,
        outstanding + ibner + coalesce(ibnyr + unexpired_loss, 0) as reserve,
        -- The ledger rounds each rate to ten places.
        0.01 + 1e-5 * (abs(paid) + abs(outstanding) + abs(reserve)) as rounding
    from {{ ref('treaty_reserves') }}
) using (treaty_id, uw_year, layer)
where not abs(flows - reserve) <= rounding
