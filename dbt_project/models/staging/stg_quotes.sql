select
    row_id,
    cover_id,
    {{ money('retention') }} as retention,
    {{ money('"limit"') }} as "limit",
    {{ money('premium') }} as premium,
    {{ money('aad') }} as aad,
    cast(reinstatements as integer) as reinstatements,
    {{ source_columns() }}
from {{ source('raw', 'quotes') }}
