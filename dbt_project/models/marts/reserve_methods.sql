{{ published(source('results', 'layer_estimates'), 'treaty_id, uw_year, layer, method') }}
