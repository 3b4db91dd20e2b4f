select generator_id, year, exposure, reporting_threshold, reported_share, safety_gain, row_id
from {{ ref('stg_exposures') }}
semi join {{ ref('int_generators') }} using (generator_id)
where year <= year({{ quarter_end() }})
