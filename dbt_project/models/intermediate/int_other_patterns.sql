select lob, age_months, share, row_id
from {{ ref('stg_patterns') }}
where kind = 'payment'
    and lob in (
        {%- for table in ['int_fac', 'int_ceded_reserves', 'stg_lines'] %}
        select lob from {{ ref(table) }} {{ 'union' if not loop.last }}
        {%- endfor %}
    )
