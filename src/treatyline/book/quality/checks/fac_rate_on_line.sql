select
    fac_id as subject,
    'warn' as verdict,
    format('Its premium is {:.0f}% of its limit.', 100 * premium / "limit") as detail,
    source_file,
    source_sheet,
    source_row
from typed_fac
where inception < quarter_end() + 1 + interval 1 year
    and type = 'xl' and premium > 0.5 * "limit"
qualify row_id = min(row_id) over (partition by fac_id)
