select
    row_id,
    cover_id,
    cast(uw_year as integer) as uw_year,
    reinsurer_id,
    cast(share as double) as share,
    {{ source_columns() }}
from {{ source('raw', 'placements') }}
