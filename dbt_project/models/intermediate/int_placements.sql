select cover_id, uw_year, reinsurer_id, share, row_id
from {{ ref('stg_placements') }}
semi join {{ ref('int_covers') }} using (cover_id, uw_year)
