select
    treaty_id,
    uw_year,
    layer,
    {{ quarters_ago('booking_date') }} as since,
    {{ repeatable_sum("if(kind = 'cover', amount, 0) * rate") }} as premium,
    {{ repeatable_sum("if(kind = 'reinstatement', amount, 0) * rate") }} as reinstatement_premium
from {{ ref('int_bookings') }}
semi join {{ ref('int_layers') }} using (treaty_id, uw_year, layer)
inner join {{ ref('int_closing_rates') }} using (currency)
group by treaty_id, uw_year, layer, since
