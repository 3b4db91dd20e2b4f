select
    reinsurer_id,
    lob,
    entity,
    currency,
    cast(outstanding as double) * rate as outstanding,
    cast(ibnr as double) * rate as ibnr,
    reserves.row_id
from {{ ref('stg_ceded_reserves') }} as reserves
left join {{ ref('int_closing_rates') }} using (currency)
where date = {{ quarter_end() }}
