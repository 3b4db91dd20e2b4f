{{ config(meta={'dagster': {'ref': {'name': 'reserve_movements'}}}) }}
{% set key = 'treaty_id, uw_year, layer' %}
-- To the cent. A layer without an IBNYR counts at what it has, as in the totals.
select {{ key }}, earlier, later, moved
from (select {{ key }}, sum(amount) as moved from {{ ref('reserve_movements') }} group by {{ key }})
full outer join (
    select {{ key }}, incurred + ibnr as earlier from {{ source('results', 'previous_reserves') }}
) using ({{ key }})
full outer join (
    select {{ key }}, coalesce(ultimate, paid + outstanding + ibner) as later
    from {{ ref('treaty_reserves') }}, {{ source('results', 'previous_quarter') }}
) using ({{ key }})
where not abs(coalesce(later, 0) - coalesce(earlier, 0) - coalesce(moved, 0))
    < 0.005 + 1e-14 * abs(coalesce(later, 0))
