{{ published(source('results', 'generator_fits'), 'generator_id, law, estimator') }}
