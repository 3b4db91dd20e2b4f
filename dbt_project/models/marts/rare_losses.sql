{{ published(source('results', 'rare_losses'), 'treaty_id, uw_year, layer, loss_id') }}
