{{ published(source('capital', 'search_options'), 'option_id') }}
