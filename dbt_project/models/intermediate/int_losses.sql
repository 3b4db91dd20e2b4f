with generators as (
    select distinct generator_id, currency, rate from {{ ref('int_generators') }}
),

losses as (
    select losses.*, coalesce(rates.rate / generators.rate, 1) as to_generator_currency
    from {{ ref('stg_losses') }} as losses
    inner join generators using (generator_id)
    left join {{ ref('int_closing_rates') }} as rates on losses.currency = rates.currency
    where year <= year({{ quarter_end() }})
        and coalesce(greatest(occurrence_date, booking_date) <= {{ quarter_end() }}, true)
)

select
    generator_id,
    year,
    -- A generator that feeds only covers per risk models risks, whatever events they belong to.
    case
        when generator_id not in (
            select generator_id from {{ ref('int_layer_generators') }} where not by_event
        ) then event_id
    end as event_id,
    loss_id,
    occurrence_date,
    booking_date,
    kind,
    amount * to_generator_currency / share as amount,
    sum_insured * to_generator_currency as sum_insured,
    annuity * to_generator_currency / share as annuity,
    annuity_years,
    exclusion,
    row_id
from losses
