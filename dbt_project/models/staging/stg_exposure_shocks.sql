select
    row_id,
    shock,
    kind,
    cast(value as double) as value,
    cast(first_cohort as integer) as first_cohort,
    cast(last_cohort as integer) as last_cohort,
    cast(after_years as integer) as after_years,
    coalesce(catch_up, 'no') = 'yes' as catch_up,
    coalesce(cast(fraction as double), 1) as fraction,
    currency,
    {{ source_columns() }}
from {{ source('raw', 'exposure_shocks') }}
