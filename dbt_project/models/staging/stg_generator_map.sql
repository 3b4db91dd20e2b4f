select
    row_id,
    generator_id,
    treaty_id,
    cast(uw_year as integer) as uw_year,
    cast(layer as integer) as layer,
    {{ source_columns() }}
from {{ source('raw', 'generator_map') }}
