select
    row_id,
    name,
    cast(date as date) as date,
    currency,
    {{ money('amount') }} as amount,
    "group",
    rating,
    cast(solvency_ratio as double) as solvency_ratio,
    category,
    {{ source_columns() }}
from {{ source('raw', 'counterparties') }}
