select
    row_id,
    currency,
    cast(date as date) as date,
    cast(rate as double) as rate,
    {{ source_columns() }}
from {{ source('raw', 'fx_rates') }}
