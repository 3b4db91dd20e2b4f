select lob, age_months, share, row_id
from {{ ref('stg_patterns') }}
where kind = 'payment'
    and lob in (select lob from {{ ref('int_fac') }} union select lob from {{ ref('int_ceded_reserves') }})
