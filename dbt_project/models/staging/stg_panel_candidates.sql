select
    row_id,
    reinsurer_id,
    cast(price as double) as price,
    cast(least_share as double) as least_share,
    cast(most_share as double) as most_share,
    {{ source_columns() }}
from {{ source('raw', 'panel_candidates') }}
