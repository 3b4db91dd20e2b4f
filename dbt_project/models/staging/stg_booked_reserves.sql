select
    row_id,
    segment,
    cast(date as date) as date,
    {%- for amount in ['best_estimate', 'case_reserves', 'ibnr', 'recoveries', 'risk_allowance'] %}
    {{ money(amount) }} as {{ amount }},
    {%- endfor %}
    {{ source_columns() }}
from {{ source('raw', 'booked_reserves') }}
