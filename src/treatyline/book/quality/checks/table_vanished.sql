select
    input_table as subject,
    'warn' as verdict,
    format(
        'The close of {} used {:,} of its rows, from {}, and it now has none.',
        earlier_quarter(),
        cast(sum(rows_used) as bigint),
        min(source_file) || if(count(*) > 1, ' and other files', '')
    ) as detail
from previous.marts.input_files
anti join filled_tables using (input_table)
where rows_used > 0 and input_table not in (
    -- These have control_dropped, which lets them go once they have ended.
    'overrides', 'findings',
    -- These only ask what-if questions.
    'candidates', 'quotes', 'proposed_covers', 'panel_candidates', 'exposure_shocks'
)
group by input_table
