{{ config(meta={'dagster': {'ref': {'name': 'treaty_ledger'}}}) }}
-- The latest diagonal of the triangles built from advices is the ledger.
with diagonal as (
    select measure, arg_max(value, development) as value
    from {{ ref('int_claim_triangles') }}
    group by segment, measure, origin_year
),

ledger as (
    select
        coalesce(sum(paid), 0) as paid,
        coalesce(sum(paid + outstanding), 0) as incurred,
        2e-4 * (select count(*) from {{ ref('int_claims') }}) + 1e-10 * coalesce(
            sum((abs(original_paid) + abs(original_outstanding)) * (1 + rate)), 0
        ) as rounding
    from {{ ref('treaty_ledger') }}
)

select measure, booked, coalesce(triangles, 0) as triangles
from ledger
unpivot (booked for measure in (paid, incurred))
left join (select measure, sum(value) as triangles from diagonal group by measure) using (measure)
where abs(booked - coalesce(triangles, 0)) > rounding
