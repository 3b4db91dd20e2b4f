select lob, source, age_months, share
from {{ source('results', 'pattern_points') }}
order by lob, age_months
