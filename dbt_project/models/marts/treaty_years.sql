with layers as (
    select
        treaty_id,
        uw_year,
        reserves.cedant,
        reserves.lob,
        late.premium_base,
        coalesce(cast(terms.estimated_premium as double) * terms.rate, late.premium_base)
            as priced_premium,
        cast(terms.priced_loss as double) * terms.rate as priced_loss,
        reserves.ultimate + reserves.unexpired_loss as year_cost,
        late.pool_loss_ratio * late.premium_base as pool_cost,
        models.ultimate_claims
    from {{ ref('int_layers') }} as terms
    inner join {{ ref('treaty_reserves') }} as reserves using (treaty_id, uw_year, layer)
    inner join {{ source('results', 'layer_reserves') }} as late using (treaty_id, uw_year, layer)
    left join {{ source('results', 'layer_models') }} as models using (treaty_id, uw_year, layer)
),

years as (
    select
        treaty_id,
        uw_year,
        min(cedant) as cedant,
        min(lob) as lob,
        -- The claims of a higher layer are among those of the lowest.
        max(ultimate_claims) as expected_claims,
        {%- for amount in ['priced_premium', 'priced_loss', 'premium_base', 'year_cost', 'pool_cost'] %}
        {{ whole_sum(amount) }} as {{ amount }},
        {%- endfor %}
    from layers
    group by treaty_id, uw_year
),

ratios as (
    select
        *,
        priced_loss / if(priced_premium > 0, priced_premium, null) as priced_loss_ratio,
        year_cost / if(premium_base > 0, premium_base, null) as loss_ratio,
        pool_cost / if(premium_base > 0, premium_base, null) as pool_loss_ratio
    from years
)

select
    now.treaty_id,
    now.uw_year,
    now.cedant,
    now.lob,
    now.expected_claims,
    now.priced_premium,
    now.priced_loss,
    now.priced_loss_ratio,
    now.premium_base as premium,
    now.year_cost,
    now.loss_ratio,
    now.pool_loss_ratio,
    now.year_cost - now.priced_loss as gap,
    (now.loss_ratio - now.priced_loss_ratio) * now.priced_premium as loss_ratio_effect,
    now.loss_ratio * (now.premium_base - now.priced_premium) as premium_effect,
    now.priced_loss / nullif(prior.priced_loss, 0) - 1 as priced_loss_change,
    now.priced_premium / nullif(prior.priced_premium, 0) - 1 as premium_change,
    now.priced_loss_ratio / nullif(prior.priced_loss_ratio, 0) - 1 as loss_ratio_change
from ratios as now
left join ratios as prior on now.treaty_id = prior.treaty_id and now.uw_year = prior.uw_year + 1
order by now.treaty_id, now.uw_year
