{{ published(source('capital', 'search_shares'), 'reinsurer_id') }}
