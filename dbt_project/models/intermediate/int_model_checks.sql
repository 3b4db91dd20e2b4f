with layers as (
    select
        {{ layer_name('treaties') }} as subject,
        {{ source_columns() }},
        reconciliation.type,
        reconciliation.mapping_status,
        reconciliation.replication_gap,
        reconciliation.reason as model_reason,
        models.replication,
        late.caveats,
        if(late.ibnyr is null, '. It has no IBNYR', '. It is reserved by ' || late.method) as outcome
    from {{ ref('treaty_reconciliation') }} as reconciliation
    inner join {{ ref('stg_treaties') }} as treaties using (treaty_id, uw_year, layer)
    left join {{ source('results', 'layer_models') }} as models using (treaty_id, uw_year, layer)
    left join {{ source('results', 'layer_reserves') }} as late using (treaty_id, uw_year, layer)
),

rows_checked (name, subject, verdict, detail, {{ source_columns() }}) as (
    select 'generator_map', subject, 'warn', model_reason || outcome, {{ source_columns() }}
    from layers
    where mapping_status = 'none' and type = 'xl' and model_reason is not null

    union all
    select
        'replication',
        subject,
        replication,
        case replication
            when 'pass'
                then format('its generators give {:+.2f}% on the priced loss', 100 * replication_gap)
            when 'warn' then model_reason || outcome
            else model_reason
        end,
        {{ source_columns() }}
    from layers
    where replication not in ('calibrated', 'overridden')

    union all
    select 'layer_reserve', subject, 'warn', caveats, {{ source_columns() }}
    from layers
    where caveats is not null

    union all
    select
        'unused_generator',
        generator_id || ' ' || uw_year,
        'warn',
        'it feeds no layer and is not in generator_map',
        {{ source_columns() }}
    from {{ ref('stg_generators') }}
    anti join {{ source('results', 'layer_links') }} using (generator_id, uw_year)
    anti join {{ ref('stg_generator_map') }} using (generator_id, uw_year)
    where uw_year <= year({{ quarter_end() }})
        and generator_id not in (select generator_id from {{ ref('int_losses') }})
),

wholes_checked (name, subject, verdict, detail) as (
    select kind || '_pattern', lob || if(business = 'other', ', other than xl', ''), verdict, detail
    from {{ source('results', 'pattern_lines') }}
    where verdict is not null

    -- A fit that no year uses is there to challenge the given law, and changes no figure.
    union all
    select 'calibration', generator_id, if(status = 'ok', 'pass', 'warn'), coalesce(reason, 'fitted')
    from {{ source('results', 'generator_calibration') }}
    where calibrated_years > 0

    union all
    select 'challenge', generator_id, challenge, challenge_detail
    from {{ source('results', 'generator_calibration') }}
    where challenge is not null

    union all
    select
        'triangle',
        segment || ' ' || measure,
        'warn',
        if(status = 'failed', 'no figure: ', '') || reason
    from {{ source('results', 'segment_totals') }}
    where status <> 'ok' and method = 'selected'

    -- With a dozen tests at 5% each, a third of sound triangles would fail one.
    union all
    select
        'triangle_assumption',
        segment || ' ' || measure,
        if(min(adjusted_p) * count(distinct test) < 0.05, 'warn', 'pass'),
        coalesce(
            'at 5% it fails ' || array_to_string(
                list_sort(list(distinct test) filter (where verdict = 'fail')), ', '
            ),
            'it fails no test'
        )
    from {{ both_results('segment_tests', 'cover_tests') }}
    where adjusted_p is not null
    group by segment, measure

    union all
    select 'construction', segment, 'warn', reason
    from {{ source('results', 'cover_totals') }}
    where status <> 'ok'

    union all
    select 'reserve_risk', coalesce(segment, 'all segments'), 'warn', own_reason
    from {{ source('results', 'segment_risk') }}
    where status = 'warning' and own_reason is not null

    union all
    select
        'replaced_triangle',
        segment || ' ' || measure,
        'warn',
        'the supplied triangle is used in place of the one built from the claims'
    from (select distinct segment, measure from {{ ref('int_claim_triangles') }})
    semi join (from {{ ref('int_triangle_cells') }} where source = 'supplied')
        using (segment, measure)
)

select name, subject, verdict, {{ sentence('detail') }} as detail, {{ source_columns() }}
from (from rows_checked union all by name from wholes_checked)
