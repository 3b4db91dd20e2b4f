{{ published(source('results', 'generator_models'), 'generator_id, uw_year') }}
