{{ published(source('results', 'cover_openings'), 'segment, opening_year') }}
