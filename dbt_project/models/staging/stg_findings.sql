select
    row_id,
    finding_id,
    cast(date as date) as date,
    title,
    severity,
    status,
    raised_by,
    owner,
    action,
    cast(due as date) as due,
    cast(scr_impact as double) as scr_impact,
    {{ source_columns() }}
from {{ source('raw', 'findings') }}
