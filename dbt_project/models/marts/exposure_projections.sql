{{ published(source('capital', 'exposure_projections'), 'shock, reinsurer_id, years_ahead') }}
