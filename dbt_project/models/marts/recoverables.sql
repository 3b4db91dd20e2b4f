{{ published(source('capital', 'capital_recoverables'), 'reinsurer_id, segment, provision') }}
