{{ published(source('results', 'cover_years'), 'segment, manifestation_year') }}
