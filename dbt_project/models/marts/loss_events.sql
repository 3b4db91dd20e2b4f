{{ published(source('results', 'loss_events'), 'generator_id, year, as_if desc, nominal, event_id, loss_id, exclusion, row_count, extrapolated') }}
