-- Without a reference, equal rows may well be different losses of a round amount.
select
    'Loss ' || loss_id || ', ' || generator_id || ' ' || year as subject,
    'warn' as verdict,
    format('Another row gives it the same amount, {:,.2f}. Both count.', amount) as detail,
    source_file,
    source_sheet,
    source_row
from typed_losses
where loss_id is not null and amount <> 0
qualify row_number() over (
    partition by generator_id, year, loss_id, booking_date, kind, currency, amount order by row_id
) > 1
