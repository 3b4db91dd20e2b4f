{# Reasons are stated afresh, not as "whatever was not used", so that the row counts can fail. #}
{% set late = "> " ~ quarter_end() %}

with layers as (
    select treaty_id, uw_year, layer, lob from {{ ref('int_layers') }} where type = 'xl'
),

booked as (
    select treaty_id, uw_year, layer from {{ ref('treaty_ledger') }}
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
    select 'generators', {{ source_columns() }}, 'feeds no layer of this close'
    from {{ ref('stg_generators') }}
    anti join {{ ref('generator_links') }} using (generator_id, uw_year)

    union all
    select 'generator_map', {{ source_columns() }}, 'names no xl layer of this close'
    from {{ ref('stg_generator_map') }} as map
    where not exists (
        from layers
        where layers.treaty_id = map.treaty_id
            and layers.uw_year = map.uw_year
            and layers.layer = coalesce(map.layer, layers.layer)
    )

    union all
    select
        'patterns',
        {{ source_columns() }},
        if(kind = 'payment', 'no figure depends on payment patterns', 'its line has no xl layer')
    from {{ ref('stg_patterns') }}
    where kind = 'payment' or lob not in (select lob from layers)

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
    select 'fac', {{ source_columns() }}, 'incepts after the quarter end'
    from {{ ref('stg_fac') }}
    where inception {{ late }}

    union all
    select 'reinsurers', {{ source_columns() }}, 'has no contract in this close'
    from {{ ref('stg_reinsurers') }}
    anti join {{ ref('int_fac') }} using (reinsurer_id)

    union all
    select 'control_totals', {{ source_columns() }}, 'is for another date'
    from {{ ref('stg_control_totals') }}
    where date <> {{ quarter_end() }}

    union all
    select input_table, {{ source_columns() }}, reason from {{ source('raw', 'skipped_rows') }}
)

select input_table, {{ source_columns() }}, reason
from set_aside
order by input_table, {{ source_columns() }}, reason
