select
    row_id,
    generator_id,
    cast(year as integer) as year,
    cast(amount as double) as amount,
    loss_id,
    event_id,
    cast(occurrence_date as date) as occurrence_date,
    cast(booking_date as date) as booking_date,
    coalesce(kind, 'incurred') as kind,
    currency,
    coalesce(cast(share as double), 1) as share,
    cast(sum_insured as double) as sum_insured,
    cast(annuity as double) as annuity,
    cast(annuity_years as integer) as annuity_years,
    exclusion,
    {{ source_columns() }}
from {{ source('raw', 'losses') }}
