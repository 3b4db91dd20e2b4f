select
    row_id,
    cover_id,
    term,
    cast(lowest as double) as lowest,
    cast(highest as double) as highest,
    cast(step as double) as step,
    {{ source_columns() }}
from {{ source('raw', 'candidates') }}
