select
    row_id,
    cover_id,
    type,
    cast(step as integer) as step,
    currency,
    cast(share as double) as share,
    lobs,
    treaties,
    {{ money('retention') }} as retention,
    {{ money('"limit"') }} as "limit",
    {{ money('aad') }} as aad,
    {{ money('aal') }} as aal,
    cast(reinstatements as integer) as reinstatements,
    reinstatement_rates,
    {{ money('premium') }} as premium,
    cast(commission as double) as commission,
    {{ source_columns() }}
from {{ source('raw', 'proposed_covers') }}
