{% set used_row_ids = {
    'treaties': 'select row_id from ' ~ ref('int_layers'),
    'premiums': 'select row_id from ' ~ ref('int_bookings'),
    'claims': 'select row_id from ' ~ ref('int_advices'),
    'generators': 'select row_id from ' ~ ref('stg_generators')
        ~ ' semi join ' ~ ref('generator_links') ~ ' using (generator_id, uw_year)',
    'generator_map': 'select unnest(map_row_ids) from ' ~ ref('int_layer_generators'),
    'patterns': 'select row_id from ' ~ ref('int_given_patterns'),
    'fx_rates': 'select row_id from ' ~ ref('int_closing_rates'),
    'triangles': 'select row_id from ' ~ ref('int_triangle_cells'),
    'fac': 'select row_id from ' ~ ref('int_fac'),
    'reinsurers': 'select row_id from ' ~ ref('stg_reinsurers')
        ~ ' semi join ' ~ ref('fac_cessions') ~ ' using (reinsurer_id)',
} %}

with files as (
    {% for table, used in used_row_ids.items() %}
    select
        '{{ table }}' as input_table,
        source_file,
        source_sha256,
        count(*) as rows_read,
        count(*) filter (where row_id in ({{ used }})) as rows_used
    from {{ source('raw', table) }}
    group by source_file, source_sha256
    {{ 'union all' if not loop.last }}
    {% endfor %}
),

set_aside as (
    select source_file, count(*) as row_count from {{ ref('set_aside_rows') }} group by source_file
)

select
    input_table,
    source_file,
    rows_read,
    rows_used,
    coalesce(row_count, 0) as rows_set_aside,
    source_sha256
from files
left join set_aside using (source_file)
order by input_table, source_file
