select
    row_id,
    measure,
    cast(date as date) as date,
    currency,
    {{ money('amount') }} as amount,
    cedant,
    lob,
    treaty_id,
    cast(uw_year as integer) as uw_year,
    {{ money('tolerance') }} as tolerance,
    {{ source_columns() }}
from {{ source('raw', 'control_totals') }}
