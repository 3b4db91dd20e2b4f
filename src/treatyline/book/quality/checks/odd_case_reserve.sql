select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'It is ' || status || ' with ' || money(currency, outstanding) || ' outstanding.' as detail,
    source_file,
    source_sheet,
    source_row
from latest
where outstanding < 0 or (status = 'settled' and outstanding <> 0)
