with business as (
    from {{ ref('int_treaty_business') }}
    union all by name
    from {{ ref('int_other_business') }}
)

select
    unit,
    cast(uw_year as integer) as uw_year,
    cast(layer as integer) as layer,
    is_renewal,
    business.lob,
    type,
    lines.segment,
    lines.catastrophe,
    coalesce(business.region, lines.region) as region,
    currency,
    coalesce(is_multi_year, false) as is_multi_year,
    coalesce(year_share, 1) as year_share,
    coalesce(paid, 0) as paid,
    coalesce(outstanding, 0) as outstanding,
    if(is_renewal, 0, ibnr) as ibnr,
    if(is_renewal, 0, unexpired_loss) as unexpired_loss,
    coalesce(premium_to_come, 0) as premium_to_come,
    {%- for name in [
        'premium', 'unearned_premium', 'earned_before', 'earned_last', 'earned_next', 'earned_later',
        'written_last', 'written_next', 'year_loss'
    ] %}
    cast(business.{{ name }} as double) as {{ name }},
    {%- endfor %}
    expense_rate,
    handling_rate,
    loss_ratio_cv,
    cast(if(type = 'xl', business.largest_limit, lines.largest_limit) as double) as largest_limit,
    flows,
    caveat
from business
left join {{ ref('int_lines') }} as lines
    on lines.lob = business.lob and lines.is_excess = (type in ('xl', 'stop_loss'))
