select lob, business, source, age_months, share
from {{ source('results', 'pattern_points') }}
where kind = 'reporting'
order by lob, business, age_months
