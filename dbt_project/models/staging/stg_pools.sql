select
    row_id,
    lob,
    cast(uw_year as integer) as uw_year,
    cast(loss_ratio as double) as loss_ratio,
    {{ source_columns() }}
from {{ source('raw', 'pools') }}
