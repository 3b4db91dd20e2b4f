{{ published(source('capital', 'year_lines'), 'level desc, lob, basis = \'net\', basis desc') }}
