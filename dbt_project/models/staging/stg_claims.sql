select
    row_id,
    claim_id,
    treaty_id,
    cast(uw_year as integer) as uw_year,
    cast(layer as integer) as layer,
    cast(occurrence_date as date) as occurrence_date,
    cast(advice_date as date) as advice_date,
    status,
    currency,
    {{ money('paid') }} as paid,
    {{ money('outstanding') }} as outstanding,
    {{ money('fgu') }} as fgu,
    event_id,
    {{ source_columns() }}
from {{ source('raw', 'claims') }}
