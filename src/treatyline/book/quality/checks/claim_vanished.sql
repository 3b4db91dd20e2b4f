select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'It stood at ' || money(currency, paid + outstanding) || ' in the close of ' || earlier_quarter()
        || ', and is no longer in the extracts. The row is in that close''s inputs.' as detail,
    source_file,
    source_sheet,
    source_row
from earlier_latest
anti join advices using (claim_id, treaty_id, uw_year, layer)
