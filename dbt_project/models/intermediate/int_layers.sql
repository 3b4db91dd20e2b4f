with experience as (
    select
        treaty_id,
        uw_year,
        layer,
        count(*) filter (where is_reported) as reported_claims,
        {{ repeatable_sum('layer_loss') }} as ground_up_losses,
        {{ repeatable_sum('(paid + outstanding) * to_treaty_currency') }} as booked,
        bool_or(layer_loss is null) as lacks_ground_up
    from {{ ref('int_claims') }}
    group by treaty_id, uw_year, layer
),

booked_layers as (
    select distinct treaty_id, uw_year, layer, true as has_premium from {{ ref('int_bookings') }}
)

select
    treaties.* exclude (source_file, source_sheet, source_row),
    clauses.* exclude (row_id, treaty_id, uw_year, layer, source_file, source_sheet, source_row),
    rates.rate,
    greatest({{ months_between('inception', 'close.quarter_end + 1') }}, 0) as age_months,
    {{ months_between('inception', 'expiry + 1') }} as cover_months,
    coalesce(reported_claims, 0) as reported_claims,
    -- Booked amounts come after the annual deductible, so any at all mean that it is used up.
    greatest(
        coalesce(ground_up_losses, 0),
        case when lacks_ground_up and booked > 0 then booked / share + coalesce(aad, 0) end
    ) as reported_losses,
    coalesce(lacks_ground_up and booked <= 0 and aad > 0, false) as erosion_unknown
from {{ ref('stg_treaties') }} as treaties
left join {{ ref('stg_clauses') }} as clauses using (treaty_id, uw_year, layer)
left join experience using (treaty_id, uw_year, layer)
left join booked_layers using (treaty_id, uw_year, layer)
left join {{ ref('int_closing_rates') }} as rates on treaties.currency = rates.currency
cross join {{ source('raw', 'close') }} as close
-- A layer yet to incept stays in once something is booked on it, or the ledger would not tie.
where inception <= close.quarter_end or has_premium or booked is not null
