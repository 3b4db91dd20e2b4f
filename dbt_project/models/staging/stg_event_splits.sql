select
    row_id,
    generator_id,
    event_id,
    treaty_id,
    cast(share as double) as share,
    {{ source_columns() }}
from {{ source('raw', 'event_splits') }}
