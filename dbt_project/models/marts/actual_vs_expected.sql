{{ published(source('results', 'claim_counts'), 'level, lob, treaty_id, uw_year') }}
