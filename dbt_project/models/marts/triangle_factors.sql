select
    segment,
    measure,
    method,
    development,
    next_development,
    links,
    factor,
    sigma,
    to_ultimate
from {{ source('results', 'mack_factors') }}
order by segment, measure, method, development
