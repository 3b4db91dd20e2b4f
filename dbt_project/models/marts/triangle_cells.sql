select segment, measure, origin, cast(development as integer) as development, value, source
from {{ ref('int_triangle_cells') }}
order by segment, measure, origin_month, development
