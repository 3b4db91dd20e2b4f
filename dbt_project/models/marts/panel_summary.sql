{{ published(source('capital', 'search_panels'), 'panel desc') }}
