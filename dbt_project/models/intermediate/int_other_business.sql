with reserved as (
    select
        segment,
        case basis when 'construction' then basis when 'booked' then basis else 'triangle' end as type,
        basis,
        -- Without its case reserves, a reserve is not known.
        if(lacks_case_reserves, null, reserve) as reserve,
        concat_ws(
            '; ',
            if(status = 'warning', segment || ': ' || reason, null),
            if(
                basis = 'booked' and exists (from {{ ref('int_covers') }}),
                'no outward cover takes part of ' || segment || ', whose years are not known',
                null
            )
        ) as caveat
    from {{ source('results', 'segment_risk') }}
    where level = 'segment'
        and segment <> '(unknown treaty)'
        and (basis = 'construction' or segment not in (select lob from {{ ref('int_layers') }}))
),

-- A new line has a plan and as yet no reserve.
segments as (
    from reserved
    union all by name
    select lob as segment, 'plan' as type, 0 as reserve
    from {{ ref('stg_lines') }}
    where coalesce(next_premium, unearned_premium, last_premium) is not null
        and lob not in (select segment from reserved)
),

cells as (
    select
        segment,
        origin,
        min(origin_month) as origin_month,
        min(origin_months) as origin_months,
        arg_max(value, development) filter (where measure = 'paid') as paid,
        arg_max(premium, (development, measure)) as premium
    from {{ ref('int_triangle_cells') }}
    where source = 'supplied' and measure <> 'count'
    group by segment, origin
),

origins as (
    select
        cells.* exclude (origin) replace (coalesce(cells.paid, own.latest) as paid),
        own.ultimate
    from cells
    inner join segments using (segment)
    left join {{ source('results', 'segment_origins') }} as own
        on (own.segment, own.measure, own.method, own.origin)
            = (cells.segment, segments.basis, 'selected', cells.origin)
    where segments.basis <> 'construction'
    union all by name
    select
        segment,
        12 * opening_year as origin_month,
        12 as origin_months,
        paid,
        premium,
        manifested + psnem as ultimate
    from {{ source('results', 'cover_openings') }}
),

aged as (
    select
        segment,
        coalesce(origin_month // 12, year(quarter_end)) as uw_year,
        coalesce(paid, 0) as paid,
        coalesce(ultimate - paid, 0) as modelled,
        premium,
        12 * year(quarter_end) + month(quarter_end) - origin_month as age,
        {%- for name, months in [('two_ago', -24), ('one_ago', -12), ('now', 0)] %}
        {{ earned('age + ' ~ months, 'origin_months', 'false') }} as {{ name }},
        {%- endfor %}
        -- Origins that are only numbered, or absent, cannot say what was earned when.
        coalesce(origin_month >= 12 * 1900, false) as is_dated
    from (from segments where type <> 'plan')
    left join origins using (segment)
    cross join {{ source('raw', 'close') }}
),

years as (
    select
        segment,
        uw_year,
        {{ repeatable_sum('paid') }} as paid,
        {{ repeatable_sum('modelled') }} as modelled,
        {{ whole_sum('premium') }} as premium,
        {%- for name, share in [('before', 'one_ago - two_ago'), ('last', 'now - one_ago')] %}
        {{ whole_sum('if(is_dated and ' ~ share ~ ' = 0, 0, premium * (' ~ share ~ ') * if(is_dated, 1, null))') }}
            as earned_{{ name }},
        {%- endfor %}
    from aged
    group by segment, uw_year
),

-- What is booked beyond the modelled reserve is spread in proportion to it.
past as (
    select
        years.* exclude (modelled) replace (
            if(last_premium is null, earned_last, 0) as earned_last,
            if(previous_premium is null, earned_before, 0) as earned_before
        ),
        modelled + (reserve - sum(modelled order by uw_year) over line)
            * (abs(modelled) + 1e-9) / sum(abs(modelled) + 1e-9 order by uw_year) over line as ibnr,
        if(last_premium is null, earned_last, 0) as written_last,
        nullif(caveat, '') as caveat
    from years
    inner join segments using (segment)
    left join (select lob as segment, last_premium, previous_premium from {{ ref('stg_lines') }})
        using (segment)
    window line as (partition by segment)
),

plans as (
    select segment, next_premium, unearned_premium, loss_ratio
    from segments
    left join (
        select
            lob as segment,
            cast(next_premium as double) as next_premium,
            cast(unearned_premium as double) as unearned_premium,
            if(next_premium + unearned_premium = 0, 0, loss_ratio) as loss_ratio
        from {{ ref('stg_lines') }}
    ) using (segment)
),

parts as (
    select
        *,
        0 as layer,
        false as is_renewal,
        0 as unexpired_loss,
        0 as unearned_premium,
        0 as earned_next,
        0 as earned_later,
        0 as written_next
    from past
    union all by name
    select
        segment,
        -- What is unearned falls in the origin to come, and so under next year's covers.
        coalesce(
            (select max(uw_year) from {{ ref('int_covers') }} where is_next),
            year({{ quarter_end() }} + 1)
        ) as uw_year,
        1 as layer,
        is_renewal,
        0 as ibnr,
        if(is_renewal, next_premium, 0) as premium,
        if(is_renewal, next_premium * loss_ratio, null) as year_loss,
        if(is_renewal, 0, unearned_premium * loss_ratio) as unexpired_loss,
        if(is_renewal, 0, unearned_premium) as unearned_premium,
        0 as earned_before,
        0 as earned_last,
        if(is_renewal, next_premium - soon, soon) as earned_next,
        if(is_renewal, 0, plans.unearned_premium - soon) as earned_later,
        0 as written_last,
        if(is_renewal, next_premium, 0) as written_next
    from (
        select *, if(next_premium < unearned_premium, next_premium, unearned_premium) as soon
        from plans
    ) as plans
    cross join (values (false), (true)) as kinds (is_renewal)
    union all by name
    select
        segment,
        year({{ quarter_end() }}) as uw_year,
        2 as layer,
        false as is_renewal,
        {%- for name in [
            'premium', 'ibnr', 'unexpired_loss', 'unearned_premium', 'earned_next', 'earned_later',
            'written_next'
        ] %}
        0 as {{ name }},
        {%- endfor %}
        cast(coalesce(previous_premium, 0) as double) as earned_before,
        cast(coalesce(last_premium, 0) as double) as earned_last,
        earned_last as written_last
    from segments
    inner join (select lob as segment, last_premium, previous_premium from {{ ref('stg_lines') }})
        using (segment)
    where coalesce(last_premium, previous_premium) is not null
),

flows as (
    select segment, list(amount / total order by years_ahead) as flows
    from (
        select *, sum(amount order by years_ahead) over (partition by segment) as total
        from (
            select segment, years_ahead, {{ repeatable_sum('amount') }} as amount
            from {{ ref('segment_cash_flows') }}
            group by segment, years_ahead
        )
    )
    where total <> 0
    group by segment
)

select
    parts.* exclude (segment),
    segment as unit,
    segment as lob,
    type,
    (select currency from {{ source('raw', 'close') }}) as currency,
    flows.flows
from parts
inner join segments using (segment)
left join flows using (segment)
