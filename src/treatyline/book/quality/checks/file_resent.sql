-- A file that serves every quarter is expected to stay the same.
select
    files.source_file as subject,
    'warn' as verdict,
    'It is identical to ' || min(earlier.source_file) || ' in the close of ' || earlier_quarter()
        || '.' as detail,
    files.source_file
from raw.files
inner join earlier_files as earlier using (input_table, source_sha256)
where input_table in ('claims', 'premiums', 'triangles')
    and regexp_matches(files.source_file, '^extracts/\d{4}[- ]?[QqTt]\d/')
group by files.source_file
