{{ published(source('capital', 'search_covers'), 'option_id, cover_id') }}
