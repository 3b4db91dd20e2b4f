select
    row_id,
    segment,
    coalesce(measure, 'paid') as measure,
    origin,
    origin_month,
    origin_months,
    cast(development as integer) as development,
    cast(value as double) as value,
    cast(premium as double) as premium,
    cast(priced_loss_ratio as double) as priced_loss_ratio,
    {{ source_columns() }}
from {{ source('raw', 'triangles') }}
