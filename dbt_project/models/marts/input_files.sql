{% set used_row_ids = {
    'treaties': 'select row_id from ' ~ ref('int_layers'),
    'premiums': 'select row_id from ' ~ ref('int_bookings'),
    'claims': 'select row_id from ' ~ ref('int_advices'),
    'clauses': 'select row_id from ' ~ ref('stg_clauses')
        ~ ' semi join ' ~ ref('int_layers') ~ ' using (treaty_id, uw_year, layer)',
    'generators': 'select row_id from ' ~ ref('int_generators'),
    'severity_quantiles': 'select row_id from ' ~ ref('int_severity_quantiles'),
    'losses': 'select row_id from ' ~ ref('int_losses'),
    'exposures': 'select row_id from ' ~ ref('int_exposures'),
    'indices': 'select row_id from ' ~ ref('int_indices'),
    'risk_profiles': 'select row_id from ' ~ ref('int_risk_profiles'),
    'pools': 'select row_id from ' ~ ref('int_pools'),
    'generator_map': 'select unnest(map_row_ids) from ' ~ ref('int_layer_generators'),
    'patterns': 'select row_id from ' ~ ref('int_given_patterns')
        ~ ' union select row_id from ' ~ ref('int_other_patterns'),
    'fx_rates': 'select row_id from ' ~ ref('int_closing_rates'),
    'triangles': 'select row_id from ' ~ ref('int_triangle_cells'),
    'selections': 'select row_id from ' ~ ref('int_selections'),
    'booked_reserves': 'select row_id from ' ~ ref('int_booked_reserves'),
    'construction_claims': 'select row_id from ' ~ ref('int_construction_cells'),
    'construction_premiums': 'select row_id from ' ~ ref('int_construction_premiums'),
    'inflation_scenarios': 'select row_id from ' ~ ref('int_inflation_scenarios'),
    'fac': 'select row_id from ' ~ ref('int_fac'),
    'reinsurers': 'select row_id from ' ~ ref('int_reinsurers'),
    'entities': 'select row_id from ' ~ ref('stg_entities'),
    'ceded_reserves': 'select row_id from ' ~ ref('int_ceded_reserves'),
    'collateral': 'select row_id from ' ~ ref('int_collateral'),
    'exposure_shocks': 'select row_id from ' ~ ref('stg_exposure_shocks'),
    'outward_covers': 'select row_id from ' ~ ref('int_covers'),
    'placements': 'select row_id from ' ~ ref('int_placements'),
    'event_losses': 'select row_id from ' ~ ref('stg_event_losses'),
    'event_splits': 'select row_id from ' ~ ref('stg_event_splits'),
    'lines': 'select row_id from ' ~ ref('int_lines'),
    'yield_curves': 'select row_id from ' ~ ref('int_yield_curves'),
    'counterparties': 'select row_id from ' ~ ref('int_counterparties'),
    'supplied_amounts': 'select row_id from ' ~ ref('int_supplied_amounts'),
    'candidates': 'select row_id from ' ~ ref('stg_candidates'),
    'quotes': 'select row_id from ' ~ ref('stg_quotes') ~ ' where exists (from '
        ~ ref('stg_candidates') ~ ') or exists (from ' ~ ref('int_proposed_covers') ~ ')',
    'proposed_covers': 'select row_id from ' ~ ref('int_proposed_covers'),
    'panel_candidates': 'select row_id from ' ~ ref('stg_panel_candidates'),
    'overrides': 'select row_id from ' ~ ref('int_overrides'),
    'findings': 'select row_id from ' ~ ref('stg_findings') ~ ' where date <= ' ~ quarter_end(),
    'control_totals': 'select row_id from ' ~ ref('stg_control_totals')
        ~ ' where date = ' ~ quarter_end(),
} %}

with loaded as (
    {% for table, used in used_row_ids.items() %}
    select
        source_file,
        count(*) as row_count,
        count(*) filter (where row_id in ({{ used }})) as used_count
    from {{ source('raw', table) }}
    group by source_file
    union all
    {% endfor %}
    select source_file, count(*), 0 from {{ source('raw', 'skipped_rows') }} group by source_file
),

counts as (
    select source_file, sum(row_count) as rows_read, sum(used_count) as rows_used
    from loaded
    group by source_file
),

set_aside as (
    select source_file, count(*) as row_count from {{ ref('set_aside_rows') }} group by source_file
)

select
    input_table,
    source_file,
    cast(coalesce(rows_read, 0) as bigint) as rows_read,
    cast(coalesce(rows_used, 0) as bigint) as rows_used,
    coalesce(row_count, 0) as rows_set_aside,
    read_as,
    source_sha256
from {{ source('raw', 'files') }}
left join counts using (source_file)
left join set_aside using (source_file)
order by input_table, source_file
