select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'Its loss on ' || occurrence_date || ' is outside the cover of ' || inception || ' to ' || expiry
        || if(basis = 'risks_attaching', ' and its year of run-off', '')
        || '. It still counts, and erodes the annual terms.' as detail,
    latest.source_file,
    latest.source_sheet,
    latest.source_row
from latest
inner join typed_treaties using (treaty_id, uw_year, layer)
where occurrence_date not between inception and expiry + if(basis = 'risks_attaching', 366, 0)
