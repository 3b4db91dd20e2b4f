{{ config(meta={'dagster': {'ref': {'name': 'treaty_ledger'}}}) }}
-- Per currency, the premium in the mart is exactly what the extracts booked by the quarter end.
with raw_totals as (
    select currency, sum({{ money('amount') }}) as raw_premium
    from {{ source('raw', 'premiums') }}
    where cast(booking_date as date) <= {{ quarter_end() }}
    group by currency
),

mart_totals as (
    select currency, sum(original_premium) as mart_premium
    from {{ ref('treaty_ledger') }}
    group by currency
)

select currency, raw_premium, mart_premium
from raw_totals
full outer join mart_totals using (currency)
where coalesce(raw_premium, 0) <> coalesce(mart_premium, 0)
