select
    row_id,
    item,
    cast(date as date) as date,
    cast(amount as double) as amount,
    author,
    cast(net as double) as net,
    lob,
    segment,
    evidence,
    {{ source_columns() }}
from {{ source('raw', 'supplied_amounts') }}
