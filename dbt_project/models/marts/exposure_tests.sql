{{ published(source('capital', 'exposure_tests'), 'test, subject') }}
