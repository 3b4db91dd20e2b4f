with supplied as (
    select segment, measure, origin, origin_month, origin_months, development, value, row_id
    from {{ ref('stg_triangles') }}
    cross join {{ source('raw', 'close') }}
    where origin_month + development <= 12 * year(quarter_end) + month(quarter_end)
)

select *, 'supplied' as source from supplied
union all
select
    segment,
    measure,
    cast(origin_year as varchar),
    12 * origin_year,
    12,
    development,
    cast(value as double),
    null,
    'claims'
from {{ ref('int_claim_triangles') }}
anti join supplied using (segment, measure)
