{{ published(source('results', 'tail_estimates'), 'generator_id, k') }}
