select generator_id, uw_year, probability, loss, row_id
from {{ ref('stg_severity_quantiles') }}
semi join {{ ref('int_generators') }} using (generator_id, uw_year)
