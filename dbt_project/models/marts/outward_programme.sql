{{ published(source('capital', 'year_covers'), 'step, retention, cover_id') }}
