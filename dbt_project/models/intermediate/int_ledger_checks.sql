with needed_currencies as (
    select currency from {{ ref('int_layers') }}
    union select currency from {{ ref('int_bookings') }}
    union select currency from {{ ref('int_advices') }}
    union select currency from {{ ref('int_fac') }}
),

fac_contracts as (
    select
        fac_id,
        {{ repeatable_sum('share') }} as placed,
        max(case when type = 'xl' then premium / "limit" end) as rate_on_line
    from {{ ref('int_fac') }}
    group by fac_id
),

warnings (name, subject, detail) as (
    select
        'missing_table',
        input_table,
        'The book has treaties but no ' || input_table || ', so ' || consequence || '.'
    from (values
        ('claims', (select count(*) from {{ ref('stg_claims') }}),
            'every layer is taken to be free of claims'),
        ('premiums', (select count(*) from {{ ref('stg_premiums') }}), 'no premium is shown')
    ) as expected (input_table, row_count, consequence)
    where row_count = 0 and exists (from {{ ref('int_layers') }})

    union all
    select
        'old_rate',
        currency,
        'Its latest rate is of ' || rate_date || ', before the quarter began. Add the closing rate.'
    from {{ ref('int_closing_rates') }}
    semi join needed_currencies using (currency)
    where rate_date < date_trunc('quarter', {{ quarter_end() }})

    union all
    select
        'advice_before_loss',
        'Claim ' || claim_id || ', ' || {{ layer_name('claims') }},
        'It was reported on ' || reported_on || ', before its loss on ' || occurrence_date
            || '. Its amounts count, but its delay is left out of any fitted pattern.'
    from {{ ref('int_claims') }} as claims
    where reported_on < occurrence_date

    union all
    select
        'unknown_link',
        concat(treaty_id, ' ', uw_year, ' layer ' || layer),
        'The map links generator ' || generator_id || ' to it, but it is not in treaties.'
    from {{ ref('stg_generator_map') }} as map
    where uw_year <= year({{ quarter_end() }}) and not exists (
        from {{ ref('stg_treaties') }} as treaties
        where treaties.treaty_id = map.treaty_id
            and treaties.uw_year = map.uw_year
            and treaties.layer = coalesce(map.layer, treaties.layer)
    )

    union all
    select
        'replaced_triangle',
        segment || ' ' || measure,
        'The supplied triangle is used in place of the one built from the claims.'
    from (select distinct segment, measure from {{ ref('int_claim_triangles') }})
    semi join (from {{ ref('int_triangle_cells') }} where source = 'supplied')
        using (segment, measure)

    union all
    select 'fac_placement', fac_id, format('Only {:.1f}% of it is placed.', 100 * placed)
    from fac_contracts
    where placed < 1 - 1e-4

    union all
    select
        'fac_rate_on_line',
        fac_id,
        format('Its premium is {:.0f}% of its limit. Check both.', 100 * rate_on_line)
    from fac_contracts
    where rate_on_line > 0.5
)

select name, subject, 'warn' as verdict, detail from warnings
