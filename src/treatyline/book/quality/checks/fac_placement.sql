select
    fac_id as subject,
    'warn' as verdict,
    format('Only {:.1f}% of it is placed.', 100 * sum(share) over contract) as detail,
    source_file,
    source_sheet,
    source_row
from typed_fac
where inception < quarter_end() + 1 + interval 1 year
window contract as (partition by fac_id)
qualify sum(share) over contract < 1 - 1e-4 and row_id = min(row_id) over contract
