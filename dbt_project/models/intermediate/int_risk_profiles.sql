select treaty_id, uw_year, sum_insured, premium, loss_ratio, curve, row_id
from {{ ref('stg_risk_profiles') }}
semi join {{ ref('int_layers') }} using (treaty_id, uw_year)
