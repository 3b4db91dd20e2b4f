select
    lob || ' ' || kind as subject,
    'warn' as verdict,
    format('It is complete at an age of {:g} months, which is too soon.', age_months) as detail,
    source_file,
    source_sheet,
    source_row
from typed_patterns
where age_months > 0
window pattern as (partition by lob, kind)
qualify age_months = min(age_months) filter (where share >= 1 - 1e-9) over pattern
    and (age_months < 12 or (age_months <= 30 and min(age_months) over pattern = 1))
