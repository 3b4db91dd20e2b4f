select
    treaty_id,
    uw_year,
    layer,
    layers.cedant,
    layers.lob,
    coalesce(late.method, 'none') as method,
    coalesce(late.status, 'failed') as status,
    layers.paid,
    layers.outstanding,
    late.ibnyr,
    late.ibnyr_sd,
    late.ibnyr_var995,
    late.ibnyr_tvar995,
    coalesce(late.ibner, 0) as ibner,
    cast(layers.paid + layers.outstanding as double) + late.ibner + late.ibnyr as ultimate,
    late.unexpired_loss,
    late.ibnyr_least,
    late.no_ibnyr_probability,
    late.late_claims,
    late.earned_share,
    late.reported_share,
    if(late.method is null, layers.reason, late.reason) as reason
from {{ ref('treaty_reconciliation') }} as layers
left join {{ source('results', 'layer_reserves') }} as late using (treaty_id, uw_year, layer)
order by treaty_id, uw_year, layer
