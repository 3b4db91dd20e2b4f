select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'Its paid fell from ' || money(currency, earlier_paid) || ' on ' || earlier_date || ' to '
        || money(currency, paid) || '. Paid must be cumulative.' as detail,
    source_file,
    source_sheet,
    source_row
from setbacks
where currency = earlier_currency
