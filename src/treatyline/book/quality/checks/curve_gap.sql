select
    currency as subject,
    'warn' as verdict,
    'It has no rate for these years, which are interpolated: '
        || array_to_string(list_sort(list_filter(
            range(1, max(maturity)), lambda year: not list_contains(list(maturity), year)
        )), ', ') || '.' as detail,
    arg_min(source_file, maturity) as source_file,
    arg_min(source_sheet, maturity) as source_sheet,
    arg_min(source_row, maturity) as source_row
from typed_yield_curves
where date = quarter_end()
group by currency
having count(*) < max(maturity)
