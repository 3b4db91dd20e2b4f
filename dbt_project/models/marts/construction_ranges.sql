{{ published(source('results', 'cover_ranges'), 'segment, horizon desc, with_inflation, item') }}
