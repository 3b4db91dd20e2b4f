select
    row_id,
    reinsurer_id,
    "group",
    rating,
    cast(solvency_ratio as double) as solvency_ratio,
    category,
    coalesce(security_list, 'yes') = 'yes' as security_list,
    {{ money('appetite_limit') }} as appetite_limit,
    {{ money('risk_limit') }} as risk_limit,
    coalesce({{ money('balance') }}, 0) as balance,
    coalesce(cast(recovery_rate as double), 0.5) as recovery_rate,
    coalesce(cast(pledged_share as double), 0) as pledged_share,
    {{ source_columns() }}
from {{ source('raw', 'reinsurers') }}
