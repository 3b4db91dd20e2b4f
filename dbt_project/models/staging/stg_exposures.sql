select
    row_id,
    generator_id,
    cast(year as integer) as year,
    cast(exposure as double) as exposure,
    cast(reporting_threshold as double) as reporting_threshold,
    cast(reported_share as double) as reported_share,
    cast(safety_gain as double) as safety_gain,
    {{ source_columns() }}
from {{ source('raw', 'exposures') }}
