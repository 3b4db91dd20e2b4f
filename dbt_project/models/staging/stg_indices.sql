select
    row_id,
    index_id,
    cast(year as integer) as year,
    cast(value as double) as value,
    {{ source_columns() }}
from {{ source('raw', 'indices') }}
