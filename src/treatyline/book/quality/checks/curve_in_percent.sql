-- Some currencies do yield 30%, so this is a check that can be lowered and not a rule.
select
    currency || ' ' || date as subject,
    'warn' as verdict,
    format('Its rate for year {} is read as {:.1f}% a year.', maturity, 100 * rate) as detail,
    source_file,
    source_sheet,
    source_row
from typed_yield_curves
where date <= quarter_end() and rate not between -0.02 and if(
    currency in ('EUR', 'CHF', 'JPY', 'GBP', 'USD', 'CAD', 'AUD', 'DKK', 'SEK', 'NOK'), 0.1, 0.2
)
qualify maturity = min(maturity) over (partition by currency, date)
