{# A method is compared with the booked figure on the layers that it can reserve, and no others. #}
with estimates as (
    select
        methods.lob,
        uw_year,
        methods.method,
        methods.ibnyr,
        methods.year_cost,
        booked.ibnyr as booked_ibnyr,
        booked.premium_base,
        layers.priced_loss
    from {{ ref('reserve_methods') }} as methods
    inner join {{ source('results', 'layer_reserves') }} as booked using (treaty_id, uw_year, layer)
    inner join {{ ref('treaty_reconciliation') }} as layers using (treaty_id, uw_year, layer)
),

totals as (
    select
        lob,
        uw_year,
        method,
        cast(count(*) as integer) as layers,
        {{ repeatable_sum('ibnyr') }} as ibnyr,
        {{ repeatable_sum('booked_ibnyr') }} as booked_ibnyr,
        {{ loss_ratio('year_cost', 'premium_base') }} as loss_ratio,
        {{ loss_ratio('priced_loss', 'premium_base') }} as priced_loss_ratio
    from estimates
    group by method, rollup (lob, uw_year)
)

select
    lob,
    uw_year,
    method,
    layers,
    ibnyr,
    booked_ibnyr,
    ibnyr / nullif(booked_ibnyr, 0) - 1 as gap,
    loss_ratio,
    priced_loss_ratio
from totals
order by lob, uw_year, method
