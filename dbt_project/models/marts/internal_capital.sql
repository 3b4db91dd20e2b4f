{{ published(source('capital', 'capital_internal'), 'level, name') }}
