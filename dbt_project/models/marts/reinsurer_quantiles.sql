{{ published(source('capital', 'exposure_quantiles'), 'reinsurer_id, level') }}
