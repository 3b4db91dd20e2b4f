{% set key = 'treaty_id, uw_year, layer' %}

with layers as (
    select
        treaty_id as unit,
        uw_year,
        layer,
        terms.lob,
        terms.type,
        terms.region,
        terms.currency,
        terms.age_months > 0 as has_begun,
        terms.age_months,
        terms.cover_months,
        terms.basis = 'risks_attaching' as is_attaching,
        if(terms.type = 'xl', cast(terms."limit" as double) * terms.share * terms.rate, null)
            as largest_limit,
        cast(reserves.paid as double) as paid,
        cast(reserves.outstanding as double) as outstanding,
        if(has_begun, reserves.ibner + reserves.ibnyr, 0) as ibnr,
        if(has_begun, reserves.unexpired_loss, 0) as unexpired_loss,
        if(late.premium_base > 0, late.premium_base, null) as premium,
        if(has_begun, greatest(late.premium_base - coalesce(booked.premium, 0), 0), 0)
            as premium_to_come,
        coalesce(
            nullif(cast(terms.priced_loss as double), 0) * terms.rate,
            late.pool_loss_ratio * nullif(late.premium_base, 0)
        ) as year_loss,
        flows.flows,
        case
            when terms.lob is null and reserves.outstanding <> 0 then format(
                'it leaves out {:,.0f} of case reserves on {}, which is not in treaties',
                cast(reserves.outstanding as double),
                {{ layer_name('reserves') }}
            )
        end as caveat
    from {{ ref('treaty_reserves') }} as reserves
    left join {{ ref('int_layers') }} as terms using ({{ key }})
    left join {{ source('results', 'layer_reserves') }} as late using ({{ key }})
    left join (
        select {{ key }}, {{ repeatable_sum('premium') }} as premium
        from {{ ref('int_quarter_premiums') }}
        group by {{ key }}
    ) as booked using ({{ key }})
    left join (
        select {{ key }}, list(share order by years_ahead) as flows
        from {{ source('results', 'layer_cash_flows') }}
        group by {{ key }}
    ) as flows using ({{ key }})
),

-- What is in force at the quarter end renews on the same terms.
renewals as (
    select
        * exclude (paid, outstanding, ibnr, unexpired_loss, premium_to_come, caveat)
            replace (age_months - cover_months as age_months),
        true as is_renewal
    from layers
    where has_begun
    qualify uw_year = max(uw_year) over (partition by unit) and age_months <= cover_months + 1e-9
),

both_kinds as (
    select *, false as is_renewal from layers
    union all by name
    from renewals
),

shares as (
    select
        *,
        cover_months > 12.5 as is_multi_year,
        {%- for name, months in [('two_ago', -24), ('one_ago', -12), ('now', 0), ('in_one', 12)] %}
        {{ earned('age_months + ' ~ months, 'cover_months', 'is_attaching') }} as {{ name }},
        {%- endfor %}
        case
            when not is_renewal or (is_multi_year and age_months > -12) then 1 - in_one
            when age_months > -12 then 1 - {{ earned('12', 'cover_months', 'is_attaching') }}
            else 0
        end as later
    from both_kinds
)

select
    * exclude (has_begun, age_months, cover_months, is_attaching, two_ago, one_ago, now, in_one, later),
    if(is_multi_year, 12 / cover_months, 1) as year_share,
    {%- for name, share in [
        ('unearned_premium', 'if(is_renewal, 0, 1 - now)'),
        ('earned_before', 'one_ago - two_ago'),
        ('earned_last', 'now - one_ago'),
        ('earned_next', 'in_one - now'),
        ('earned_later', 'later'),
        ('written_last', 'if(not is_renewal and age_months <= 12, 1, 0)'),
        ('written_next', 'if(is_renewal and age_months > -12, 1, 0)'),
    ] %}
    if(abs({{ share }}) < 1e-12 or not has_begun, 0, premium * ({{ share }})) as {{ name }},
    {%- endfor %}
from shares
