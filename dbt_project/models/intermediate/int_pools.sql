select lob, uw_year, loss_ratio, row_id
from {{ ref('stg_pools') }}
semi join {{ ref('int_layers') }} using (lob, uw_year)
