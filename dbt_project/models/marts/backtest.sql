{{ published(source('results', 'past_forecasts'), 'quarter, lob, treaty_id, method') }}
