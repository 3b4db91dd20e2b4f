{% set key = 'treaty_id, uw_year, layer' %}
{# Rates are rounded as the ledger rounds them. #}
{% set rounded = 'cast(cast(rate as decimal(16, 10)) as double)' %}

with advices as (
    select
        {{ key }},
        claim_id,
        cast(paid + outstanding as double) * {{ rounded }} as cost,
        advice_date <= previous.quarter_end as is_earlier,
        coalesce(superseded_on > previous.quarter_end, true) as stood_later,
        superseded_on is null as stands
    from {{ ref('int_advices') }}
    cross join {{ source('results', 'previous_quarter') }} as previous
),

today as (
    select
        {{ key }},
        claim_id,
        max(if(is_earlier and stood_later, cost, null)) as restated,
        max(if(stands, cost, null)) as current,
        bool_or(is_earlier) as was_advised,
        bool_or(is_earlier and cost <> 0) as had_a_cost
    from advices
    group by {{ key }}, claim_id
),

published as (
    select
        {{ key }},
        claim_id,
        incurred * {{ rounded }} as previous,
        incurred * coalesce(closing, {{ rounded }}) as converted
    from {{ source('results', 'previous_claims') }}
    left join (select currency, {{ rounded }} as closing from {{ ref('int_closing_rates') }})
        using (currency)
),

-- Where open claims develop, IBNER already expects one below the retention to reach it.
developing as (
    select distinct lob, true as develops from {{ source('results', 'development_factors') }}
),

moves as (
    select
        {{ key }},
        claim_id,
        case
            when earlier.incurred is null or earlier.age_months = 0 then 'new_business'
            when layers.type <> 'xl' then 'actual_vs_expected'
            when had_a_cost or (was_advised and develops) then 'claim_revisions'
            else 'actual_vs_expected'
        end as cause,
        coalesce(previous, 0) as previous,
        coalesce(converted - previous, 0) as exchange_rates,
        if(cause = 'new_business', 0, coalesce(restated, 0) - coalesce(converted, 0)) as restated_data,
        coalesce(current, 0) - coalesce(if(cause = 'new_business', converted, restated), 0) as change,
        coalesce(current, 0) as current
    from today
    full outer join published using ({{ key }}, claim_id)
    left join {{ source('results', 'previous_reserves') }} as earlier using ({{ key }})
    left join {{ ref('int_layers') }} as layers using ({{ key }})
    left join developing using (lob)
)

select {{ key }}, claim_id, cause, previous, exchange_rates, restated_data, change, current
from moves
where exchange_rates <> 0 or restated_data <> 0 or change <> 0
order by {{ key }}, claim_id
