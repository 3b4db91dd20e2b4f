{{ published(source('capital', 'capital_parameters'), 'source, name') }}
