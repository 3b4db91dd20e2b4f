select
    treaty_id,
    uw_year,
    layer,
    years_ahead,
    ibnyr
from {{ source('results', 'layer_run_off') }}
order by treaty_id, uw_year, layer, years_ahead
