with prices as (
    select quotes.*, booked.cedant, booked.lob, booked.type, booked.priced_loss, booked.premium
    from {{ source('results', 'layer_quotes') }} as quotes
    left join {{ ref('treaty_reconciliation') }} as booked using (treaty_id, uw_year, layer)
)

{{ published('prices', 'treaty_id, uw_year, layer, method') }}
