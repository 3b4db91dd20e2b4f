select
    fac.* exclude (source_file, source_sheet, source_row),
    rates.rate,
    fac.expiry >= {{ quarter_end() }} as in_force
from {{ ref('stg_fac') }} as fac
left join {{ ref('int_closing_rates') }} as rates using (currency)
where fac.inception <= {{ quarter_end() }}
