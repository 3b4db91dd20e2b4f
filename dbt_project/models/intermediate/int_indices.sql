select index_id, year, value, row_id
from {{ ref('stg_indices') }}
where index_id in (
    select unnest([index_id, exposure_index_id]) from {{ ref('int_generators') }}
    union
    select index_id from {{ ref('int_layers') }}
)
