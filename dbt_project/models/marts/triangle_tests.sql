{{ published(both_results('segment_tests', 'cover_tests'), 'segment, measure, test, length(subject), subject') }}
