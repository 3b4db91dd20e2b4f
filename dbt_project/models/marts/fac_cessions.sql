select
    fac_id,
    reinsurer_id,
    reinsurers."group" as reinsurer_group,
    reinsurers.rating,
    fac.entity,
    fac.lob,
    fac.type,
    fac.inception,
    fac.expiry,
    fac.in_force,
    fac.currency,
    fac.premium as original_premium,
    fac.ceded_share * fac.share as reinsurer_share,
    {{ money('fac.premium * reinsurer_share * fac.rate') }} as ceded_premium,
    {{ money('fac."limit" * reinsurer_share * fac.rate') }} as ceded_limit
from {{ ref('int_fac') }} as fac
left join {{ ref('stg_reinsurers') }} as reinsurers using (reinsurer_id)
order by fac_id, reinsurer_id
