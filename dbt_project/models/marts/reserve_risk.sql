{{ published(source('results', 'segment_risk'), 'level, segment') }}
