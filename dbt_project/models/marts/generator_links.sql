select
    treaty_id,
    uw_year,
    layer,
    solution,
    generator_id,
    mapping_status
from {{ source('results', 'layer_links') }}
order by treaty_id, uw_year, layer, solution, generator_id
