select
    layer_name(treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    what || ' is on a layer that is not in treaties. It stays in the totals.' as detail,
    source_file,
    source_sheet,
    source_row
from (
    select *, 'Claim ' || claim_id || ' of ' || money(currency, paid + outstanding) as what
    from latest
    union all by name
    select *, 'A premium of ' || money(currency, amount) as what from bookings
)
anti join typed_treaties using (treaty_id, uw_year, layer)
