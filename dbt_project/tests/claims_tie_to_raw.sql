{{ config(meta={'dagster': {'ref': {'name': 'treaty_ledger'}}}) }}
-- Per currency, the claims in the mart are exactly the extracts' latest advices.
with latest as (
    select unnest(arg_max({'currency': currency, 'paid': paid, 'outstanding': outstanding},
        cast(advice_date as date)))
    from {{ source('raw', 'claims') }}
    where cast(advice_date as date) <= {{ quarter_end() }}
    group by claim_id, treaty_id, cast(uw_year as integer), cast(layer as integer)
),

raw_totals as (
    select
        currency,
        sum({{ money('paid') }}) as raw_paid,
        sum({{ money('outstanding') }}) as raw_outstanding
    from latest
    group by currency
),

mart_totals as (
    select currency, sum(original_paid) as mart_paid, sum(original_outstanding) as mart_outstanding
    from {{ ref('treaty_ledger') }}
    group by currency
)

select currency, raw_paid, mart_paid, raw_outstanding, mart_outstanding
from raw_totals
full outer join mart_totals using (currency)
where coalesce(raw_paid, 0) <> coalesce(mart_paid, 0)
    or coalesce(raw_outstanding, 0) <> coalesce(mart_outstanding, 0)
