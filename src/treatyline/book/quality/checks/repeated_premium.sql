select
    layer_name(treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'Another row books the same ' || money(currency, amount) || ' on ' || booking_date
        || '. Both count.' as detail,
    source_file,
    source_sheet,
    source_row
from bookings
where amount <> 0
qualify row_number() over (
    partition by treaty_id, uw_year, layer, booking_date, currency, amount order by row_id
) > 1
