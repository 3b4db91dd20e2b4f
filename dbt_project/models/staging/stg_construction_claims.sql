select
    row_id,
    segment,
    cast(opening_year as integer) as opening_year,
    cast(manifestation_year as integer) as manifestation_year,
    cast(valuation_date as date) as valuation_date,
    coalesce(size_class, 'attritional') as size_class,
    {%- for amount in ['paid', 'outstanding', 'recoveries', 'expected_recoveries'] %}
    coalesce({{ money(amount) }}, 0) as {{ amount }},
    {%- endfor %}
    {{ source_columns() }}
from {{ source('raw', 'construction_claims') }}
