select
    row_id,
    segment,
    coalesce(measure, 'paid') as measure,
    selection,
    cast(value as double) as value,
    origin,
    cast(development as integer) as development,
    cast(until as integer) as until,
    calendar,
    reason,
    author,
    {{ source_columns() }}
from {{ source('raw', 'selections') }}
