select lob, kind, age_months, share, row_id
from {{ ref('stg_patterns') }}
where lob in (select lob from {{ ref('int_layers') }} union select lob from {{ ref('int_generators') }})
