select
    row_id,
    lob,
    kind,
    cast(age_months as double) as age_months,
    cast(share as double) as share,
    {{ source_columns() }}
from {{ source('raw', 'patterns') }}
