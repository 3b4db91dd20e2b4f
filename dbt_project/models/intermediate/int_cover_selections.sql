from {{ ref('int_selections') }}
semi join {{ ref('int_construction_cells') }} using (segment)
