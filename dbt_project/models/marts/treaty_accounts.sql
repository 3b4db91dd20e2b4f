{{ published(source('results', 'layer_accounts'), 'treaty_id, uw_year, layer') }}
