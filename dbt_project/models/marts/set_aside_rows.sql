{# Reasons are stated afresh, not as "whatever was not used", so that the row counts can fail. #}
{% set late = "> " ~ quarter_end() %}

with layers as (
    select treaty_id, uw_year, layer, lob, index_id from {{ ref('int_layers') }}
),

generators as (
    select generator_id, lob, index_id, exposure_index_id from {{ ref('int_generators') }}
),

booked as (
    select treaty_id, uw_year, layer from {{ ref('treaty_ledger') }}
),

ceded as (
    select reinsurer_id, lob from {{ ref('int_fac') }}
    union
    select reinsurer_id, lob from {{ ref('int_ceded_reserves') }}
),

covers as (
    select segment, max(valuation_date) as valued
    from {{ ref('stg_construction_claims') }}
    where valuation_date <= {{ quarter_end() }}
    group by segment
),

set_aside (input_table, source_file, source_sheet, source_row, reason) as (
    select 'treaties', {{ source_columns() }}, 'incepts after the quarter end'
    from {{ ref('stg_treaties') }}
    anti join booked using (treaty_id, uw_year, layer)
    where inception {{ late }}

    union all
    select 'premiums', {{ source_columns() }}, 'booked after the quarter end'
    from {{ ref('stg_premiums') }}
    where booking_date {{ late }}

    union all
    select 'claims', {{ source_columns() }}, 'advised after the quarter end'
    from {{ ref('stg_claims') }}
    where advice_date {{ late }}

    union all
    select 'clauses', {{ source_columns() }}, 'its layer incepts after the quarter end'
    from {{ ref('stg_clauses') }}
    anti join layers using (treaty_id, uw_year, layer)

    union all
    select 'risk_profiles', {{ source_columns() }}, 'its treaty is not in this close'
    from {{ ref('stg_risk_profiles') }}
    anti join layers using (treaty_id, uw_year)

    union all
    select 'pools', {{ source_columns() }}, 'no layer is of its line and year'
    from {{ ref('stg_pools') }}
    anti join layers using (lob, uw_year)

    {% for table in ['generators', 'severity_quantiles'] %}
    union all
    select '{{ table }}', {{ source_columns() }}, 'is for a later year'
    from {{ ref('stg_' ~ table) }}
    anti join {{ ref('int_layer_generators') }} using (generator_id, uw_year)
    where uw_year > year({{ quarter_end() }})
    {% endfor %}

    {% for table, dated in [('losses', 'greatest(occurrence_date, booking_date)'), ('exposures', 'null')] %}
    union all
    select
        '{{ table }}',
        {{ source_columns() }},
        if(is_needed, 'known only after the quarter end', 'its generator is for a later year')
    from {{ ref('stg_' ~ table) }}
    left join (select distinct generator_id, true as is_needed from generators) using (generator_id)
    where is_needed is null or year > year({{ quarter_end() }}) or {{ dated }} {{ late }}
    {% endfor %}

    union all
    select 'indices', {{ source_columns() }}, 'no generator or clause of this close names it'
    from {{ ref('stg_indices') }} as indices
    where not exists (from generators where indices.index_id in (index_id, exposure_index_id))
        and not exists (from layers where layers.index_id = indices.index_id)

    union all
    select 'generator_map', {{ source_columns() }}, 'names no layer of this close'
    from {{ ref('stg_generator_map') }} as map
    where not exists (
        from layers
        where layers.treaty_id = map.treaty_id
            and layers.uw_year = map.uw_year
            and layers.layer = coalesce(map.layer, layers.layer)
    )

    union all
    select 'patterns', {{ source_columns() }}, 'its line has no layer or generator'
    from {{ ref('stg_patterns') }}
    where lob not in (select lob from layers) and lob not in (select lob from generators)
        and not (kind = 'payment' and lob in (select lob from ceded union select lob from {{ ref('stg_lines') }}))

    union all
    select
        'fx_rates',
        {{ source_columns() }},
        if(date {{ late }}, 'dated after the quarter end', 'a later rate is used')
    from {{ ref('stg_fx_rates') }}
    left join (select currency, rate_date from {{ ref('int_closing_rates') }}) using (currency)
    where date {{ late }} or date < rate_date

    union all
    select 'triangles', {{ source_columns() }}, 'valued after the quarter end'
    from {{ ref('stg_triangles') }}
    cross join {{ source('raw', 'close') }}
    where origin_month + development > 12 * year(quarter_end) + month(quarter_end)

    union all
    select
        'selections',
        {{ source_columns() }},
        if(is_later, 'its origin starts after the quarter end', 'its triangle has no cell yet')
    from (select *, {{ starts_later('origin') }} as is_later from {{ ref('stg_selections') }}) as s
    where is_later or not if(
        measure in ('psap', 'psnem', 'recoveries'),
        segment in (select segment from covers),
        exists (
            from {{ ref('int_triangle_cells') }} as cells
            where cells.segment = s.segment and cells.measure = s.measure
        )
    )

    union all
    select 'construction_claims', {{ source_columns() }}, 'valued after the quarter end'
    from {{ ref('stg_construction_claims') }}
    where valuation_date {{ late }}

    union all
    select 'construction_premiums', {{ source_columns() }}, 'opens after its cover was last valued'
    from {{ ref('stg_construction_premiums') }}
    left join covers using (segment)
    where valued is null or opening_year > year(valued)

    union all
    select 'inflation_scenarios', {{ source_columns() }}, 'no cover of this close uses it'
    from {{ ref('stg_inflation_scenarios') }}
    where if(
        segment is null,
        not exists (from covers anti join {{ ref('stg_inflation_scenarios') }} using (segment)),
        segment not in (select segment from covers)
    )

    union all
    select 'fac', {{ source_columns() }}, 'incepts over a year after the quarter end'
    from {{ ref('stg_fac') }}
    where inception >= {{ in_a_year() }}

    union all
    select 'reinsurers', {{ source_columns() }}, 'has no contract in this close'
    from {{ ref('stg_reinsurers') }}
    anti join ceded using (reinsurer_id)
    anti join {{ ref('int_placements') }} using (reinsurer_id)
    anti join {{ ref('stg_panel_candidates') }} using (reinsurer_id)
    where balance = 0

    union all
    select 'collateral', {{ source_columns() }}, 'is not in force, or secures nothing'
    from {{ ref('stg_collateral') }}
    where posted_on {{ late }}
        or expires_on < {{ quarter_end() }}
        or reinsurer_id not in (select reinsurer_id from {{ ref('int_reinsurers') }})

    union all
    select 'quotes', {{ source_columns() }}, 'no other programme is tried'
    from {{ ref('stg_quotes') }}
    where not exists (from {{ ref('stg_candidates') }})
        and not exists (from {{ ref('stg_proposed_covers') }})

    {% for table in ['outward_covers', 'placements'] %}
    union all
    select '{{ table }}', {{ source_columns() }}, 'is for a later year'
    from {{ ref('stg_' ~ table) }}
    where uw_year > year({{ quarter_end() }} + 1)
    {% endfor %}

    {% for table in ['yield_curves', 'counterparties', 'supplied_amounts'] %}
    union all
    select
        '{{ table }}',
        {{ source_columns() }},
        if(date = {{ quarter_end() }}, 'without lines there is no SCR', 'is for another date')
    from {{ ref('stg_' ~ table) }}
    where date <> {{ quarter_end() }} or not exists (from {{ ref('stg_lines') }})
    {% endfor %}

    {% for table in ['booked_reserves', 'ceded_reserves', 'control_totals'] %}
    union all
    select '{{ table }}', {{ source_columns() }}, 'is for another date'
    from {{ ref('stg_' ~ table) }}
    where date <> {{ quarter_end() }}
    {% endfor %}

    union all
    select 'overrides', {{ source_columns() }}, if(effective {{ late }}, 'is not yet in force', 'has expired')
    from {{ ref('stg_overrides') }}
    where effective {{ late }} or expires < {{ quarter_end() }}

    union all
    select 'findings', {{ source_columns() }}, 'concerns a later close'
    from {{ ref('stg_findings') }}
    where date {{ late }}

    union all
    select input_table, {{ source_columns() }}, reason from {{ source('raw', 'skipped_rows') }}
)

select input_table, {{ source_columns() }}, reason
from set_aside
order by input_table, {{ source_columns() }}, reason
