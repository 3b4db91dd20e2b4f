{{ published(both_results('segment_links', 'cover_links'), 'segment, measure, length(origin), origin, development') }}
