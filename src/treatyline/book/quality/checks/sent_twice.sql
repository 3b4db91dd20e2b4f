-- Other tables have keys, which refuse a second copy row by row.
with contents as (
    select
        source_file,
        source_sheet,
        count(*) as row_count,
        sum(hash(treaty_id, uw_year, layer, booking_date, currency, amount)) as digest,
        min(row_id) as first_row
    from typed_premiums
    group by source_file, source_sheet
)

select
    source_file as subject,
    'warn' as verdict,
    'It has the same rows as ' || first(concat_ws(', sheet ', source_file, source_sheet)) over alike
        || ', so its premiums would count twice.' as detail,
    source_file,
    source_sheet
from contents
window alike as (partition by row_count, digest order by first_row)
qualify row_number() over alike > 1
