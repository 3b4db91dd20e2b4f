with premiums as (
    select treaty_id, uw_year, layer, {{ money(repeatable_sum('premium')) }} as premium
    from {{ ref('int_quarter_premiums') }}
    group by treaty_id, uw_year, layer
),

prices as (
    select quotes.*, booked.cedant, booked.lob, booked.type, booked.priced_loss, premiums.premium
    from {{ source('results', 'layer_quotes') }} as quotes
    left join {{ ref('treaty_reconciliation') }} as booked using (treaty_id, uw_year, layer)
    left join premiums using (treaty_id, uw_year, layer)
)

{{ published('prices', 'treaty_id, uw_year, layer, method') }}
