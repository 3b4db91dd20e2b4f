select
    currency as subject,
    'warn' as verdict,
    'Its latest rate is of ' || date || ', before the quarter began.' as detail,
    source_file,
    source_sheet,
    source_row
from rates
where date < date_trunc('quarter', quarter_end()) and currency in (
    select currency from typed_treaties where inception <= quarter_end()
    union select currency from bookings
    union select currency from advices
    union select currency from typed_generators where uw_year <= year(quarter_end())
    union select currency from typed_fac where inception <= quarter_end()
)
