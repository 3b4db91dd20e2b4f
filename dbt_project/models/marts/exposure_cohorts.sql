{{ published(source('capital', 'exposure_cohorts'), 'shock, cohort, years_ahead') }}
