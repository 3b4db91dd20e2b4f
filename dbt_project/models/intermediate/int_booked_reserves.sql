select segment, best_estimate, row_id
from {{ ref('stg_booked_reserves') }}
where date = {{ quarter_end() }}
