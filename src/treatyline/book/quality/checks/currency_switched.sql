select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'It was in ' || earlier_currency || ' on ' || earlier_date || ' and is now in ' || currency
        || '. The later advice replaces the earlier one whole.' as detail,
    source_file,
    source_sheet,
    source_row
from setbacks
where currency <> earlier_currency
