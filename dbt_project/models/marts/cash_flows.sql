{{ published(source('results', 'layer_cash_flows'), 'treaty_id, uw_year, layer, years_ahead') }}
