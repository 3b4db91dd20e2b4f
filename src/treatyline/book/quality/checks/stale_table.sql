-- Curves and supplied amounts are not here: without them the figures are NULL, and say why.
select
    input_table as subject,
    'warn' as verdict,
    'It had rows at ' || max(date) filter (where date < quarter_end()) || ' and has none dated '
        || quarter_end() || ', so ' || any_value(consequence) || '.' as detail,
    min(source_file) as source_file
from dated_items
where input_table <> 'supplied_amounts'
group by input_table
having min(date) < quarter_end() and not bool_or(date = quarter_end())
    -- With no row at all, it is a table that vanished.
    and count(source_file) > 0
