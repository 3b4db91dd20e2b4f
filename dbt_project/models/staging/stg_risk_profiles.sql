select
    row_id,
    treaty_id,
    cast(uw_year as integer) as uw_year,
    cast(sum_insured as double) as sum_insured,
    cast(premium as double) as premium,
    cast(loss_ratio as double) as loss_ratio,
    cast(curve as double) as curve,
    {{ source_columns() }}
from {{ source('raw', 'risk_profiles') }}
