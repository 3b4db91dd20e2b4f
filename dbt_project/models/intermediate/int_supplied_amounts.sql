select
    item,
    list_position({{ segment_names() }}, segment) as segment,
    amount,
    net,
    lob,
    author,
    evidence,
    row_id
from {{ ref('stg_supplied_amounts') }}
where date = {{ quarter_end() }} and exists (from {{ ref('stg_lines') }})
