select
    segment,
    measure,
    method,
    status,
    latest,
    ultimate,
    reserve,
    std_error,
    one_year_error,
    q05,
    q50,
    q95,
    q995,
    process_error,
    estimation_error,
    reason
from {{ source('results', 'mack_totals') }}
order by segment, measure, method
