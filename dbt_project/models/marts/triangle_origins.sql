{{ published(source('results', 'segment_origins'), 'segment, measure, method, length(origin), origin') }}
