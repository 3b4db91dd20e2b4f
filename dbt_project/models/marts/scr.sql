{{ published(source('capital', 'capital_modules'), 'position') }}
