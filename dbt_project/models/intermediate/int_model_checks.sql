with layers as (
    select
        {{ layer_name('reconciliation') }} as subject,
        reconciliation.* exclude (reason),
        models.replication,
        models.reason as model_reason,
        reserves.status,
        reserves.reason as reserve_reason
    from {{ ref('treaty_reconciliation') }} as reconciliation
    inner join {{ ref('treaty_reserves') }} as reserves using (treaty_id, uw_year, layer)
    left join {{ source('results', 'layer_models') }} as models using (treaty_id, uw_year, layer)
),

checks (name, subject, verdict, detail) as (
    select
        'unknown_layer',
        subject,
        'warn',
        format(
            'it is not in treaties, yet has premium of {:,.2f} and incurred claims of {:,.2f}. '
                || 'These stay in the totals, with no IBNYR',
            cast(coalesce(premium, 0) as double),
            cast(paid + outstanding as double)
        )
    from layers
    where match_status = 'claims_only'

    union all
    select 'generator_map', subject, 'warn', model_reason || ', so it has no IBNYR'
    from layers
    where mapping_status = 'none' and model_reason is not null

    union all
    select
        'replication',
        subject,
        replication,
        case replication
            when 'pass'
                then format('its generators give {:+.2f}% on the priced loss', 100 * replication_gap)
            when 'warn' then model_reason || '. It has no IBNYR'
            else model_reason
        end
    from layers
    where replication is not null

    -- Only what the checks above have not already said.
    union all
    select
        'layer_reserve',
        subject,
        'warn',
        reserve_reason || case when status = 'failed' then '. It has no IBNYR' else '' end
    from layers
    where match_status <> 'claims_only'
        and reserve_reason is not null
        and reserve_reason is distinct from model_reason

    union all
    select 'reporting_pattern', lob, verdict, detail
    from {{ source('results', 'pattern_lines') }}
    where verdict is not null

    union all
    select
        'unused_generator',
        generator_id || ' ' || uw_year,
        'warn',
        'it feeds no layer: link it in generator_map, or remove it'
    from {{ ref('stg_generators') }}
    anti join {{ source('results', 'layer_links') }} using (generator_id, uw_year)
    anti join (
        from {{ ref('stg_generator_map') }}
        semi join {{ ref('stg_treaties') }} using (treaty_id, uw_year)
        anti join {{ ref('int_layers') }} using (treaty_id, uw_year)
    ) as waiting using (generator_id, uw_year)
    where uw_year <= year({{ quarter_end() }})

    union all
    select
        'triangle',
        segment || ' ' || measure,
        'warn',
        case when status = 'failed' then 'no figure: ' else '' end || reason
    from {{ source('results', 'mack_totals') }}
    where status <> 'ok'
)

select name, subject, verdict, {{ sentence('detail') }} as detail from checks
