select
    segment,
    measure,
    method,
    origin,
    development,
    latest,
    ultimate,
    reserve,
    std_error
from {{ source('results', 'mack_origins') }}
order by segment, measure, method, length(origin), origin
