select
    row_id,
    reinsurer_id,
    "group",
    rating,
    {{ source_columns() }}
from {{ source('raw', 'reinsurers') }}
