select source_file, rows_read, rows_used, rows_set_aside
from {{ ref('input_files') }}
where rows_read <> rows_used + rows_set_aside
