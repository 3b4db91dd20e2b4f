{{ published(source('results', 'layer_burns'), 'treaty_id, uw_year, layer, year') }}
