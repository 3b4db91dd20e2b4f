select
    currency as subject,
    'warn' as verdict,
    format('It moved from {:g} on {} to {:g}. Is one of them inverted?', earlier_rate, earlier_date, rate)
        as detail,
    source_file,
    source_sheet,
    source_row
from (
    select *, lag(rate) over history as earlier_rate, lag(date) over history as earlier_date
    from typed_fx_rates
    window history as (partition by currency order by date)
)
semi join rates using (currency, date)
where abs(ln(rate / earlier_rate)) > ln(1.25)
