{{ published(source('results', 'segment_movements'), 'segment, measure, length(origin), origin') }}
