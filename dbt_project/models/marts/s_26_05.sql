with modules (position, item, module) as (
    values
        (14, 'premium and reserve risk', 'premium_reserve'),
        (15, 'lapse risk', 'lapse'),
        (16, 'catastrophe risk', 'catastrophe'),
        (18, 'non-life underwriting risk', 'non_life')
),

items as (
    select segment as position, segment_name as item, * exclude (segment, segment_name)
    from {{ ref('scr_volumes') }}

    union all by name
    select
        13 as position,
        'all segments' as item,
        {{ whole_sum('volume') }} as volume
    from {{ ref('scr_volumes') }}
    having count(*) > 0

    union all by name
    select modules.position, item, amount
    from modules
    inner join {{ ref('scr') }} using (module)

    union all by name
    select
        17 as position,
        'diversification' as item,
        {{ whole_sum("if(module = 'non_life', amount, -amount)") }} as amount
    from modules
    inner join {{ ref('scr') }} using (module)
    having count(*) > 0
)

select
    item,
    sigma_premium,
    np_factor,
    sigma_reserve,
    premium_volume,
    reserve_volume,
    geographic_factor,
    volume,
    amount
from items
order by position
