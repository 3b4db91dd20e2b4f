-- Other tables have keys, which refuse a second copy row by row.
with keyless as (
    select 'premiums' as input_table, row_id, source_file, source_sheet,
        hash(treaty_id, uw_year, layer, booking_date, currency, amount) as digest
    from typed_premiums
    union all
    select 'losses', row_id, source_file, source_sheet,
        hash(generator_id, year, loss_id, booking_date, kind, currency, amount)
    from typed_losses
),

contents as (
    select
        input_table,
        source_file,
        source_sheet,
        count(*) as row_count,
        sum(digest) as digest,
        min(row_id) as first_row
    from keyless
    group by input_table, source_file, source_sheet
)

select
    source_file as subject,
    'warn' as verdict,
    'It has the same rows as ' || first(concat_ws(', sheet ', source_file, source_sheet)) over alike
        || ', so its ' || input_table || ' would count twice.' as detail,
    source_file,
    source_sheet
from contents
window alike as (partition by input_table, row_count, digest order by first_row)
qualify row_number() over alike > 1
