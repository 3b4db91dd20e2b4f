select event_id, treaty_id, events.rate, events.loss * rates.rate as loss
from {{ ref('stg_event_losses') }} as events
left join {{ ref('int_closing_rates') }} as rates using (currency)
