{{ published(source('capital', 'search_additions'), 'cover_id') }}
