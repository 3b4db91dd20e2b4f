select
    row_id,
    segment,
    cast(opening_year as integer) as opening_year,
    {%- for amount in ['amount', 'to_write', 'cancellations', 'acquisition_costs'] %}
    coalesce({{ money(amount) }}, 0) as {{ amount }},
    {%- endfor %}
    {{ source_columns() }}
from {{ source('raw', 'construction_premiums') }}
