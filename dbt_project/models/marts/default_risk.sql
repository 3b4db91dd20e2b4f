{{ published(source('capital', 'exposure_defaults'), 'reinsurer_id nulls first') }}
