select
    basis,
    quarter,
    later_quarter,
    lob,
    uw_year,
    method,
    layers,
    earlier_cost,
    later_cost,
    earlier_cost - later_cost as boni_mali
from {{ source('results', 'revaluations') }}
order by basis, quarter, lob, uw_year, method
