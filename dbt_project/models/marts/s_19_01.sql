with business as (
    select distinct unit, uw_year, layer, type, segment
    from {{ ref('int_business') }}
    where not is_renewal
        and segment is not null
        and (uw_year <= year({{ quarter_end() }}) or paid <> 0 or outstanding <> 0)
        and (layer = 0 or type not in ('triangle', 'construction', 'booked', 'plan'))
),

-- Business that has a reserve, and no record of its payments.
unrecorded as (
    select distinct segment, uw_year, true as is_unrecorded
    from business
    where type = 'booked' or (type = 'triangle' and unit not in (
        select segment from {{ ref('int_triangle_cells') }} where measure = 'paid'
    ))
),

-- Each thing that is valued from time to time, with its cumulative amounts at each date.
standings as (
    select
        segment,
        uw_year,
        {'unit': unit, 'layer': layer, 'part': claim_id} as thing,
        12 * year(advice_date) + month(advice_date) - 1 + day(advice_date) / 32 as month,
        cast(paid as double) * rate as paid,
        cast(outstanding as double) * rate as outstanding
    from (select *, treaty_id as unit from {{ ref('int_advices') }})
    inner join business using (unit, uw_year, layer)

    union all
    select
        business.segment,
        uw_year,
        {'unit': unit, 'layer': 0, 'part': origin},
        origin_month + development - 1,
        max(value) filter (where measure = 'paid') as own_paid,
        max(value) filter (where measure = 'incurred') - own_paid
    from {{ ref('int_triangle_cells') }} as cells
    inner join business
        on (unit, uw_year, layer, type) = (cells.segment, origin_month // 12, 0, 'triangle')
    group by business.segment, uw_year, unit, origin, origin_month, development
    having own_paid is not null

    union all
    select
        business.segment,
        uw_year,
        {'unit': unit, 'layer': 0, 'part': cast(manifestation_year as varchar)},
        valuation_month - 1,
        cast(sum(paid - received) as double),
        cast(sum(incurred - paid) as double)
    from {{ ref('int_construction_cells') }} as cells
    inner join business
        on (unit, uw_year, layer, type) = (cells.segment, opening_year, 0, 'construction')
    group by business.segment, uw_year, unit, manifestation_year, valuation_month
),

movements as (
    select
        segment,
        uw_year,
        greatest(cast(floor(month / 12) as integer) - uw_year, 0) as development_year,
        {%- for amount in ['paid', 'outstanding'] %}
        {{ amount }} - lag({{ amount }}, 1, 0) over history as {{ amount }},
        {%- endfor %}
    from standings
    window history as (partition by thing, uw_year order by month)
),

grid as (
    select
        segment,
        uw_year,
        cast(unnest(range(greatest(year({{ quarter_end() }}) - uw_year, 0) + 1)) as integer)
            as development_year
    from (select distinct segment, uw_year from business where uw_year >= 1900)
),

cells as (
    select
        segment,
        uw_year,
        development_year,
        {{ repeatable_sum('coalesce(paid, 0)') }} as paid,
        {{ whole_sum('if(paid is null, 0, outstanding)') }} as movement
    from grid
    left join movements using (segment, uw_year, development_year)
    group by segment, uw_year, development_year
),

estimates as (
    select
        segment,
        uw_year,
        greatest(year({{ quarter_end() }}) - uw_year, 0) as development_year,
        {{ whole_sum('(outstanding + ibnr) * (1 + handling_rate)') }} as undiscounted
    from {{ ref('int_business') }}
    group by segment, uw_year
),

discounted as (
    select segment, uw_year, {{ whole_sum('gross') }} as gross
    from {{ source('capital', 'capital_discounts') }}
    group by segment, uw_year
)

select
    segment,
    {{ segment_names() }}[segment] as segment_name,
    uw_year,
    development_year,
    if(is_unrecorded, null, paid) as paid,
    if(is_unrecorded is null and count(movement) over so_far = count(*) over so_far, sum(movement) over so_far, null)
        as case_reserves,
    undiscounted as best_estimate,
    case when undiscounted = 0 then 0 when undiscounted is not null then gross end as discounted
from cells
left join unrecorded using (segment, uw_year)
left join estimates using (segment, uw_year, development_year)
left join discounted using (segment, uw_year)
window so_far as (partition by segment, uw_year order by development_year)
order by segment, uw_year, development_year
