select currency, maturity, rate, row_id
from {{ ref('stg_yield_curves') }}
where date = {{ quarter_end() }} and exists (from {{ ref('stg_lines') }})
