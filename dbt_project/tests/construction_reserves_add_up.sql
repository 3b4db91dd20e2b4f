{{ config(meta={'dagster': {'ref': {'name': 'construction_reserves'}}}) }}
-- A cover's reserves are the same by opening year, by manifestation year and as cash flows, and
-- its claims are those of the cube.
with cube as (
    select segment, sum(paid) as cube_paid, sum(incurred) as cube_incurred, sum(abs(incurred)) as size
    from (
        from {{ ref('int_construction_cells') }}
        qualify valuation_month = max(valuation_month) over (partition by segment)
    )
    group by segment
),

openings as (
    select segment, sum(manifested) as manifested, sum(psnem) as opening_psnem
    from {{ ref('construction_openings') }}
    group by segment
),

years as (
    select segment, sum(psap) as year_psap, sum(psnem) as year_psnem
    from {{ ref('construction_manifestations') }}
    group by segment
),

flows as (
    select segment, sum(amount) as flows
    from {{ ref('segment_cash_flows') }}
    where reserve <> 'claims'
    group by segment
)

select segment, status, paid, cube_paid, psap, year_psap, psnem, opening_psnem, year_psnem, flows
from cube
left join {{ ref('construction_reserves') }} using (segment)
left join openings using (segment)
left join years using (segment)
left join flows using (segment)
where status is null
    or ((psap is null or psnem is null or one_year_scr is null) and reason is null)
    or greatest(
        abs(paid - cube_paid),
        abs(paid + outstanding - cube_incurred),
        abs(psap - (manifested - paid - recoveries)),
        abs(psap - year_psap),
        abs(psnem - opening_psnem),
        abs(psnem - coalesce(year_psnem, 0)),
        abs(psap + psnem - flows)
    ) > 1e-7 * (1 + size + coalesce(abs(psnem), 0))
