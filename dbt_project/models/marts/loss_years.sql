{{ published(source('results', 'loss_years'), 'generator_id, year') }}
