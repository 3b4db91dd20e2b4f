select
    row_id,
    collateral_id,
    reinsurer_id,
    kind,
    currency,
    {{ money('market_value') }} as market_value,
    cast(haircut as double) as haircut,
    coalesce(secures, 'run_off') as secures,
    cast(posted_on as date) as posted_on,
    cast(expires_on as date) as expires_on,
    coalesce(segregated, 'no') = 'yes' as segregated,
    coalesce(outside_estate, 'no') = 'yes' as outside_estate,
    {{ source_columns() }}
from {{ source('raw', 'collateral') }}
