select
    row_id,
    generator_id,
    cast(uw_year as integer) as uw_year,
    cast(probability as double) as probability,
    cast(loss as double) as loss,
    {{ source_columns() }}
from {{ source('raw', 'severity_quantiles') }}
