select row_id, treaty_id, uw_year, layer, booking_date, currency, amount, kind
from {{ ref('stg_premiums') }}
where booking_date <= {{ quarter_end() }}
