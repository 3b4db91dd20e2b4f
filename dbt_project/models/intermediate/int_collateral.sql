select
    reinsurer_id,
    kind,
    secures,
    cast(market_value as double) * rate as market_value,
    haircut,
    segregated,
    outside_estate,
    collateral.row_id
from {{ ref('stg_collateral') }} as collateral
semi join {{ ref('int_reinsurers') }} using (reinsurer_id)
left join {{ ref('int_closing_rates') }} using (currency)
where coalesce(posted_on <= {{ quarter_end() }}, true)
    and coalesce(expires_on >= {{ quarter_end() }}, true)
