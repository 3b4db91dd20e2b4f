{{ published(source('results', 'joint_ranges'), 'level, name') }}
