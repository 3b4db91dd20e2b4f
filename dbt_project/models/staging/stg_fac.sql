select
    row_id,
    fac_id,
    entity,
    lob,
    type,
    currency,
    {{ money('premium') }} as premium,
    cast(inception as date) as inception,
    cast(expiry as date) as expiry,
    reinsurer_id,
    cast(share as double) as share,
    {{ money('"limit"') }} as "limit",
    coalesce(cast(ceded_share as double), 1) as ceded_share,
    {{ source_columns() }}
from {{ source('raw', 'fac') }}
