with booked as (
    select treaty_id, uw_year, layer from {{ ref('int_bookings') }}
    union
    select treaty_id, uw_year, layer from {{ ref('int_claims') }}
)

select
    treaties.* exclude (source_file, source_sheet, source_row),
    clauses.* exclude (row_id, treaty_id, uw_year, layer, source_file, source_sheet, source_row),
    rates.rate,
    greatest({{ months_between('inception', 'close.quarter_end + 1') }}, 0) as age_months,
    {{ months_between('inception', 'expiry + 1') }} as cover_months
from {{ ref('stg_treaties') }} as treaties
left join {{ ref('stg_clauses') }} as clauses using (treaty_id, uw_year, layer)
left join (select *, true as is_booked from booked) using (treaty_id, uw_year, layer)
left join {{ ref('int_closing_rates') }} as rates on treaties.currency = rates.currency
cross join {{ source('raw', 'close') }} as close
-- A layer yet to incept stays in once something is booked on it, or the ledger would not tie.
where inception <= close.quarter_end or is_booked
