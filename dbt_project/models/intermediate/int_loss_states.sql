{% set key = 'treaty_id, uw_year, layer' %}

with advices as (
    select
        {{ key }},
        claim_id,
        event_id,
        loss_unit,
        {{ quarters_ago('advice_date') }} as since,
        coalesce({{ quarters_ago('superseded_on') }}, -1) as until,
        occurrence_date,
        occurrence_date between inception
            and least(expiry + if(basis = 'risks_attaching', 366, 0), advice_date) as is_timely,
        status not in ('closed', 'settled') as is_open,
        -- The ratio comes first so that it is exactly 1 within one currency.
        cast(fgu as double) * (advices.rate / layers.rate) as fgu,
        cast(paid as double) * advices.rate as paid,
        cast(paid + outstanding as double) * advices.rate as incurred
    from {{ ref('int_advices') }} as advices
    inner join {{ ref('int_layers') }} as layers using ({{ key }})
    where since > until
),

event_advices as (
    select
        *,
        coalesce(
            'event ' || arg_min(event_id, since) over (partition by {{ key }}, claim_id), claim_id
        ) as loss_id
    from advices
    where loss_unit = 'event'
),

event_quarters as (
    select distinct {{ key }}, loss_id, since as quarter from event_advices
),

events as (
    select
        {{ key }},
        loss_id,
        quarter as since,
        lag(quarter, 1, -1) over (partition by {{ key }}, loss_id order by quarter) as until,
        min(occurrence_date) as occurrence_date,
        bool_and(is_timely) as is_timely,
        bool_or(is_open) as is_open,
        {{ whole_sum('fgu') }} as fgu,
        {{ repeatable_sum('paid') }} as paid,
        {{ repeatable_sum('incurred') }} as incurred
    from event_quarters
    inner join event_advices using ({{ key }}, loss_id)
    where event_advices.since >= quarter and event_advices.until < quarter
    group by {{ key }}, loss_id, quarter
),

risks as (
    select * exclude (claim_id, event_id, loss_unit), claim_id as loss_id
    from advices
    where loss_unit is distinct from 'event'
)

select *, {{ quarters_ago('occurrence_date') }} as occurred
from (from events union all by name from risks)
