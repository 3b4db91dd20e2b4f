{{ published(source('results', 'line_projections'), 'lob, uw_year') }}
