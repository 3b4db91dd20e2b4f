{{ config(meta={'dagster': {'ref': {'name': 'fac_cessions'}}}) }}
-- Per currency, the ceded premium is what the extracts give for the contracts of this close.
with raw_totals as (
    select
        currency,
        sum(cast(premium as double) * cast(share as double)
            * coalesce(cast(ceded_share as double), 1)) as raw_premium,
        count(*) as row_count
    from {{ source('raw', 'fac') }}
    where cast(inception as date) < {{ in_a_year() }}
    group by currency
),

mart_totals as (
    select currency, sum(ceded_premium) as mart_premium
    from {{ ref('fac_cessions') }}
    group by currency
)

select currency, raw_premium, mart_premium, rate
from raw_totals
full outer join mart_totals using (currency)
left join {{ ref('int_closing_rates') }} using (currency)
where not coalesce(
    abs(raw_premium * rate - mart_premium) <= 1e-4 * row_count * (1 + rate) + 1e-9 * mart_premium,
    false
)
