select
    row_id,
    event_id,
    treaty_id,
    cast(rate as double) as rate,
    currency,
    cast(loss as double) as loss,
    {{ source_columns() }}
from {{ source('raw', 'event_losses') }}
