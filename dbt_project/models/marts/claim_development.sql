{{ published(source('results', 'development_factors'), 'lob, age_months') }}
