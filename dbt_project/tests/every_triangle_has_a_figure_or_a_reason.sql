{{ config(meta={'dagster': {'ref': {'name': 'triangle_totals'}}}) }}
-- Each projection starts from its triangle's latest cells, and a missing figure has a reason.
with diagonals as (
    select segment, measure, sum(value) as diagonal, sum(abs(value)) as size
    from (
        select segment, measure, arg_max(value, development) as value
        from {{ ref('int_triangle_cells') }}
        group by segment, measure, origin_month
    )
    group by segment, measure
)

select segment, measure, diagonal, latest, reserve, reason
from diagonals
left join {{ ref('triangle_totals') }} using (segment, measure)
where latest is null
    or abs(latest - diagonal) > 1e-9 * size
    or ((reserve is null or std_error is null) and reason is null)
