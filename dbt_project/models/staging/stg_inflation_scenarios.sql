select
    row_id,
    segment,
    scenario,
    cast(years_ahead as integer) as years_ahead,
    cast(rate as double) as rate,
    {{ source_columns() }}
from {{ source('raw', 'inflation_scenarios') }}
