{{ published(source('results', 'cover_cells'), 'segment, opening_year, delay') }}
