{{ published(source('capital', 'module_movements'), 'position') }}
