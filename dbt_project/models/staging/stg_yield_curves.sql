select
    row_id,
    currency,
    cast(date as date) as date,
    cast(maturity as integer) as maturity,
    cast(rate as double) as rate,
    {{ source_columns() }}
from {{ source('raw', 'yield_curves') }}
