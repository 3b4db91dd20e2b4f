select
    treaty_id,
    uw_year,
    layer,
    layers.cedant,
    layers.lob,
    case when late.ibnyr is null then 'none' else 'generators' end as method,
    case
        when late.ibnyr is null then 'failed'
        when caveats is not null then 'warning'
        else 'ok'
    end as status,
    layers.paid,
    layers.outstanding,
    late.ibnyr,
    late.ibnyr_sd,
    late.ibnyr_var995,
    late.ibnyr_tvar995,
    -- Case reserves are taken as advised.
    cast(0 as double) as ibner,
    cast(layers.paid + layers.outstanding as double) + ibner + late.ibnyr as ultimate,
    late.unexpired_loss,
    late.ibnyr_least,
    late.no_ibnyr_probability,
    late.late_claims,
    late.earned_share,
    late.reported_share,
    case
        when late.earned_share is null then layers.reason
        when late.ibnyr is null then late.reason
        else caveats
    end as reason
from {{ ref('treaty_reconciliation') }} as layers
left join {{ source('results', 'layer_ibnyr') }} as late using (treaty_id, uw_year, layer)
left join {{ source('results', 'pattern_lines') }} as patterns using (lob)
cross join lateral (
    select nullif(concat_ws(
        '; ',
        late.reason,
        layers.reason,
        if(patterns.verdict = 'warn', 'its line''s reporting pattern is in doubt', null)
    ), '') as caveats
)
order by treaty_id, uw_year, layer
