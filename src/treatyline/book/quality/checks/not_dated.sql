with current as (from dated_items where date = quarter_end()),

before as (
    from dated_items
    where date < quarter_end()
    qualify date = max(date) over (partition by input_table)
)

select
    input_table || ': ' || item as subject,
    'warn' as verdict,
    'It had a row at ' || max(date) || ' and has none dated ' || quarter_end() || ', so '
        || any_value(consequence) || '.' as detail,
    null as source_file
from before
semi join current using (input_table)
anti join current using (input_table, item)
group by input_table, item

-- This is right for a quarter before the table began, and wrong if its rows were overwritten.
union all
select
    input_table,
    'warn',
    'Its first rows are dated ' || min(date) || ', so ' || any_value(consequence) || '.',
    min(source_file)
from dated_items
where input_table <> 'supplied_amounts'
group by input_table
having min(date) > quarter_end()
