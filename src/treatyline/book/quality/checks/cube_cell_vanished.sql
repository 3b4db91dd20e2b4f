-- A settled cell may drop out of the extracts. One with a reserve should not.
with cells as (
    select
        *,
        lead(valuation_date) over (
            partition by segment, opening_year, manifestation_year, size_class
            order by valuation_date
        ) as next_row
    from typed_construction_claims
    where valuation_date <= quarter_end()
),

dates as (
    select segment, valuation_date, lead(valuation_date) over cover as next_date
    from (select distinct segment, valuation_date from cells)
    window cover as (partition by segment order by valuation_date)
)

select
    concat(segment, ' opened in ', opening_year, ', manifested in ', manifestation_year) as subject,
    'warn' as verdict,
    format('It has a reserve at {} and no row at {}, so it is carried forward.', valuation_date, next_date)
        as detail,
    source_file,
    source_sheet,
    source_row
from cells
inner join dates using (segment, valuation_date)
where next_date is distinct from next_row and (outstanding <> 0 or expected_recoveries <> 0)
