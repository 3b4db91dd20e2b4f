with warnings (name, subject, detail) as (
    select 'outward', 'next year', reason
    from {{ ref('outward_year') }}
    where level = 'book' and basis = 'gross' and reason is not null

    union all
    select
        'outward',
        'programme of ' || year({{ quarter_end() }} + 1),
        'no cover is listed for it, so the simulated year and the SCR ' || if(
            bool_or(is_next),
            'take credit for renewing those of ' || max(uw_year),
            'take none, although there were covers in ' || max(uw_year)
        )
    from {{ ref('int_covers') }}
    having max(uw_year) < year({{ quarter_end() }} + 1)

    union all
    select 'outward', cover_id, reason from {{ ref('outward_programme') }} where reason is not null

    union all
    select
        'exposure',
        'ceded reserves of ' || lob,
        format(
            'no reserve is booked with {} of its reinsurers, such as {}, so they are taken to owe none',
            count(distinct reinsurer_id),
            min(reinsurer_id)
        )
    from {{ ref('int_fac') }}
    semi join {{ ref('int_ceded_reserves') }} using (lob)
    anti join {{ ref('int_ceded_reserves') }} using (lob, reinsurer_id)
    where earned_now > earned_one_ago
    group by lob

    union all
    select 'exposure', if(count(*) = 1, min(reinsurer_id), count(*) || ' reinsurers'), reason
    from {{ ref('reinsurer_exposure') }}
    where reason is not null
    group by reason

    union all
    select
        'exposure',
        treatment || ' contracts',
        format(
            'the 1-in-200 leaves out {} of them, which expect {:,.0f} of loss at 100%',
            count(*),
            {{ repeatable_sum('expected_loss') }}
        )
    from {{ ref('fac_contracts') }}
    where treatment in ('dropped', 'out_of_scope')
    group by treatment

    union all
    select
        'exposure',
        test || ' of ' || subject,
        concat('the simulation gives ', round(simulated, 2), ' against an exact ', round(exact, 2))
    from {{ ref('exposure_tests') }}
    where verdict = 'fail'

    union all
    select 'exposure', 'projection', 'it lacks a payment pattern for ' || string_agg(lob, ', ' order by lob)
    from (
        select lob from {{ source('capital', 'ceded_treaties') }}
        where flows is null and (outstanding + ibnr <> 0 or year_loss <> 0)
        union
        select lob from {{ source('capital', 'ceded_fac') }}
        where flows is null and outstanding + ibnr <> 0
    )
    having count(*) > 0

    union all
    select 'appetite', reinsurer_id, flags from {{ ref('reinsurer_exposure') }} where flags is not null

    union all
    select 'best_estimate', if(count(distinct segment) = 1, min(segment_name), 'several segments'), reason
    from {{ ref('best_estimates') }}
    where reason is not null
    group by reason

    union all
    select 'scr', module, reason
    from {{ ref('scr') }}
    where module in ('scr', 'solvency_ratio', 'risk_margin') and status = 'failed'
    qualify position = min(position) over (partition by reason)

    union all
    select 'scr', 'pro forma', 'it is not on the parameters in force at the quarter end'
    from {{ ref('scr') }}
    where module = 'scr' and pro_forma

    union all
    select 'scr', lob, 'it had a reserve at the previous close, and is now taken as a new line with none'
    from (select distinct lob from {{ ref('int_other_business') }} where type = 'plan')
    where lob in (select segment from {{ source('results', 'previous_risk') }})

    union all
    select 'reserve_risk', 'internal capital', reason
    from {{ ref('internal_capital') }}
    where level = 'risk' and name = 'reserve' and reason is not null

    union all
    select 'scr', name, 'it is supplied, but no module of this close uses it'
    from {{ ref('scr_parameters') }}
    where not is_used

    union all
    select 'optimisation', 'programme', reason
    from {{ ref('programme_choice') }}
    where reason is not null

    union all
    select 'optimisation', cover_id, reason from {{ ref('cover_values') }} where reason is not null

    union all
    select 'optimisation', 'panel', reason from {{ ref('panel_summary') }} where reason is not null

    union all
    select
        'override',
        override_id,
        if(with_override is null, 'it cannot be applied, or leaves no reserve', 'it changes no reserve')
    from {{ ref('overrides') }}
    where with_override is null or with_override = without_override

    union all
    select 'validation', test || ': ' || subject, rtrim(evidence, '.')
    from {{ ref('validation_tests') }}
    where blocks
)

select name, subject, 'warn' as verdict, {{ sentence('detail') }} as detail from warnings
