select
    row_id,
    reinsurer_id,
    lob,
    cast(date as date) as date,
    currency,
    {{ money('outstanding') }} as outstanding,
    {{ money('ibnr') }} as ibnr,
    entity,
    fac_id,
    {{ source_columns() }}
from {{ source('raw', 'ceded_reserves') }}
