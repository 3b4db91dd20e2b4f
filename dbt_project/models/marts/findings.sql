{{ published('(from ' ~ ref('stg_findings') ~ ' where date <= ' ~ quarter_end() ~ ')', 'finding_id') }}
