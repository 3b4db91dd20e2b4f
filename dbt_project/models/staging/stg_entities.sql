select
    row_id,
    entity,
    cast(tax_rate as double) as tax_rate,
    cast(region as integer) as region,
    coalesce(in_scope, 'yes') = 'yes' as in_scope,
    {{ source_columns() }}
from {{ source('raw', 'entities') }}
