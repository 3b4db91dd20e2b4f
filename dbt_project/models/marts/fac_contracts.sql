select
    fac_id,
    entity,
    lob,
    type,
    premium,
    "limit",
    lower_bound,
    upper_bound,
    bounds_from,
    is_outlier,
    case
        when next_share = 0 then 'expired'
        when not in_scope then 'out_of_scope'
        when simulated.fac_id is null then 'dropped'
        else 'simulated'
    end as treatment,
    premium * next_share * loss_ratio as expected_loss,
    hit_probability,
    var995,
    simulated.simulated as simulated_var995
from {{ ref('int_fac_contracts') }}
left join {{ source('capital', 'exposure_contracts') }} as simulated using (fac_id)
order by fac_id
