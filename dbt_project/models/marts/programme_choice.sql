{{ published(source('capital', 'search_choice'), 'programme desc, years desc') }}
