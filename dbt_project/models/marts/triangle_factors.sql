{{ published(both_results('segment_factors', 'cover_factors'), 'segment, measure, method, development') }}
