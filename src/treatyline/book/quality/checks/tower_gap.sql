select
    cover_id || ' ' || uw_year as subject,
    'warn' as verdict,
    'The layers below it stop at ' || money(currency, max(retention + "limit") over below)
        || ', and it starts at ' || money(currency, retention) || '.' as detail,
    source_file,
    source_sheet,
    source_row
from typed_outward_covers
where uw_year <= year(quarter_end() + 1) and type = 'xl'
window below as (
    partition by
        uw_year, step, list_sort(string_split(lobs, ';')), list_sort(string_split(treaties, ';'))
    order by retention, cover_id
    rows between unbounded preceding and 1 preceding
)
qualify retention > max(retention + "limit") over below
    and not bool_or("limit" is null) over below
