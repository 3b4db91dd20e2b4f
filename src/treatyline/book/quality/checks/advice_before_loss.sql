select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'It was advised on ' || advice_date || ', before its loss on ' || occurrence_date
        || '. Its amounts count, but no pattern is fitted to a negative delay.' as detail,
    source_file,
    source_sheet,
    source_row
from advices
where advice_date < occurrence_date
