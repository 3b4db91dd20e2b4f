{{ published(source('results', 'exceedance_curves'), 'generator_id, uw_year, return_period') }}
