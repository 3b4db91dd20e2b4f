with layers as (
    select treaty_id, uw_year, layer, cedant, lob, type, rate,
        coalesce(loss_unit = 'event', false) as per_event
    from {{ ref('int_layers') }}
),

mapped as (
    select
        layers.treaty_id,
        layers.uw_year,
        layers.layer,
        map.generator_id,
        case when count(map.layer) > 0 then 'given' else 'open' end as link,
        list(map.row_id order by map.row_id) as map_row_ids
    from layers
    inner join {{ ref('stg_generator_map') }} as map
        on layers.treaty_id = map.treaty_id
        and layers.uw_year = map.uw_year
        and layers.layer = coalesce(map.layer, layers.layer)
    group by layers.treaty_id, layers.uw_year, layers.layer, map.generator_id
),

-- A generator mapped only to treaties that have yet to incept is not on offer.
on_offer as (
    select generator_id, uw_year, cedant, lob, is_placed
    from {{ ref('stg_generators') }}
    left join (select distinct generator_id, uw_year, true as is_placed from mapped)
        using (generator_id, uw_year)
    left join (
        select distinct generator_id, uw_year, true as is_mapped from {{ ref('stg_generator_map') }}
    ) using (generator_id, uw_year)
    where is_placed or is_mapped is null
),

unlinked as (
    select
        treaty_id,
        uw_year,
        layer,
        generator_id,
        case
            when is_placed or count(distinct treaty_id) over (partition by generator_id, uw_year) > 1
                then 'shared'
            else 'unlinked'
        end as link
    from layers
    inner join on_offer using (cedant, lob, uw_year)
    anti join {{ ref('stg_generator_map') }} using (treaty_id, uw_year)
    where type = 'xl'
),

links as (
    select * from mapped
    union all by name
    select * from unlinked
),

events as (
    select generator_id, year, event_id, count(distinct coalesce(loss_id, 'row ' || row_id)) as losses
    from {{ ref('stg_losses') }}
    where event_id is not null
    group by generator_id, year, event_id
),

split_events as (
    select distinct treaty_id, uw_year, layer, true as splits_events
    from links
    inner join events using (generator_id)
    where link in ('given', 'open')
    group by treaty_id, uw_year, layer, year, event_id
    having count(*) > 1
)

select
    treaty_id,
    uw_year,
    layer,
    generator_id,
    link,
    rates.rate / layers.rate as to_treaty_currency,
    bool_or(per_event) over (partition by generator_id) as by_event,
    case
        when per_event and splits_events
            then 'its terms are per event, and an event is split between its generators'
        when by_event and not per_event
            and generator_id in (select generator_id from events where losses > 1)
            then 'its terms are per risk, and generator ' || generator_id || ' is fitted to events'
    end as unit_clash,
    map_row_ids
from links
left join split_events using (treaty_id, uw_year, layer)
inner join layers using (treaty_id, uw_year, layer)
left join {{ ref('stg_generators') }} as generators using (generator_id, uw_year)
left join {{ ref('int_closing_rates') }} as rates on generators.currency = rates.currency
