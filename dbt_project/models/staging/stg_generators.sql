select
    row_id,
    generator_id,
    cast(uw_year as integer) as uw_year,
    cedant,
    lob,
    currency,
    cast(threshold as double) as threshold,
    cast(exposure as double) as exposure,
    cast(frequency_mean as double) as frequency_mean,
    cast(frequency_variance as double) as frequency_variance,
    severity,
    cast(scale as double) as scale,
    cast(shape as double) as shape,
    cast(cap as double) as cap,
    {{ source_columns() }}
from {{ source('raw', 'generators') }}
