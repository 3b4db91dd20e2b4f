{{ published(source('results', 'segment_totals'), 'segment, measure, method') }}
