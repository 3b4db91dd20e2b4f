select
    override_id as subject,
    'warn' as verdict,
    'It applied to the close of ' || earlier_quarter() || ', and no longer does.' as detail
from earlier_overrides
anti join (
    select override_id from typed_overrides, raw.close where quarter_end between effective and expires
) using (override_id)
where (select quarter_end from earlier_close) between effective and expires
group by override_id
