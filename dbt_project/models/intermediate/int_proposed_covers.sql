select covers.* exclude (source_file, source_sheet, source_row), rates.rate
from {{ ref('stg_proposed_covers') }} as covers
left join {{ ref('int_closing_rates') }} as rates using (currency)
