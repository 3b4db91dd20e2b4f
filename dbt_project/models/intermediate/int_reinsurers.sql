with named as (
    select reinsurer_id from {{ ref('int_fac') }}
    union
    select reinsurer_id from {{ ref('int_placements') }}
    union
    select reinsurer_id from {{ ref('int_ceded_reserves') }}
    union
    select reinsurer_id from {{ ref('stg_panel_candidates') }}
    union
    select reinsurer_id from {{ ref('stg_reinsurers') }} where balance <> 0
)

select
    reinsurer_id,
    coalesce("group", reinsurer_id) as name,
    rating,
    solvency_ratio,
    category,
    coalesce(security_list, true) as security_list,
    appetite_limit,
    coalesce(balance, 0) as balance,
    coalesce(recovery_rate, 0.5) as recovery_rate,
    coalesce(pledged_share, 0) as pledged_share,
    row_id
from named
left join {{ ref('stg_reinsurers') }} using (reinsurer_id)
