-- A quarter's own table replaces the one for every quarter, and may silently leave these out.
select
    'override ' || override_id as subject,
    'warn' as verdict,
    'The close of ' || earlier_quarter() || ' had it running until ' || min(expires)
        || ', and it is no longer in the extracts.' as detail
from earlier_overrides
anti join typed_overrides using (override_id)
where expires >= (select quarter_end from raw.close)
group by override_id

union all
select
    'finding ' || finding_id,
    'warn',
    'It was open in the close of ' || earlier_quarter() || ', and is no longer in the extracts.'
from earlier_findings
anti join typed_findings using (finding_id)
where status = 'open'
