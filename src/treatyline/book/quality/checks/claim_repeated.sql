select
    claim_name(claim_id, treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'The same claim and date of loss has amounts in another year of this treaty. Both count.' as detail,
    source_file,
    source_sheet,
    source_row
from latest
where paid + outstanding <> 0
qualify count(*) over (partition by claim_id, treaty_id, layer, occurrence_date) > 1
