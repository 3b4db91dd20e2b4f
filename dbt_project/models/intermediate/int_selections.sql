with triangles as (
    select distinct segment, measure from {{ ref('int_triangle_cells') }}
    union
    select segment, unnest(['psap', 'psnem', 'recoveries'])
    from (select distinct segment from {{ ref('int_construction_cells') }})
)

from {{ ref('stg_selections') }}
semi join triangles using (segment, measure)
where origin is null or not {{ starts_later('origin') }}
