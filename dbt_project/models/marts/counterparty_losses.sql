{{ published(source('capital', 'capital_names'), 'name') }}
