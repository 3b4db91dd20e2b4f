{{ published(source('results', 'generator_calibration'), 'generator_id') }}
