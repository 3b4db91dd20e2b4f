select
    row_id,
    treaty_id,
    cast(uw_year as integer) as uw_year,
    cast(layer as integer) as layer,
    cast(booking_date as date) as booking_date,
    currency,
    {{ money('amount') }} as amount,
    coalesce(kind, 'cover') as kind,
    {{ source_columns() }}
from {{ source('raw', 'premiums') }}
