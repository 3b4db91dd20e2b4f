select lob, age_months, share, row_id
from {{ ref('stg_patterns') }}
where kind = 'reporting' and lob in (select lob from {{ ref('int_layers') }} where type = 'xl')
