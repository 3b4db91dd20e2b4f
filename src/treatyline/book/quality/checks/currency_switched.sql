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

union all
select
    'The book',
    'warn',
    'It reported in ' || earlier.currency || ' in the close of ' || earlier.quarter || ' and now reports in '
        || today.currency || '. Its rates and triangles must have changed with it.',
    'book.toml',
    null,
    null
from raw.close as today
inner join earlier_close as earlier on today.currency <> earlier.currency
