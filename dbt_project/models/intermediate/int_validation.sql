{# A test passes up to its limit, warns up to twice it, and fails beyond. #}
{% set graded = "case when abs(%s) <= %s then 'pass' when abs(%s) <= 2 * %s then 'warn' else 'fail' end" %}
{% set risk = "(select *, coalesce(segment, 'total') as name from " ~ ref('reserve_risk') ~ ")" %}

with ranges as (
    select 'triangle ranges' as subject, concat_ws(' ', segment, measure, method) as item,
        [q05, q50, q95, q995, tvar995] as points
    from {{ ref('triangle_totals') }}
    union all
    select 'treaty ranges', name, [q05, q25, q50, q75, q95, q995, tvar995] from {{ ref('reserve_ranges') }}
    union all
    select 'construction ranges', concat_ws(' ', segment, horizon, item), [q05, q50, q95, q995, tvar995]
    from {{ ref('construction_ranges') }}
    union all
    select 'reinsurer ranges', reinsurer_id, [var995_low, var995, tvar995] from {{ ref('reinsurer_exposure') }}
    union all
    select
        'diversification',
        'reserve risk',
        [
            max(tvar995) filter (where level = 'total'),
            {{ repeatable_sum("if(level = 'total', null, coalesce(tvar995, reserve))") }}
        ]
    from {{ ref('reserve_risk') }}
),

ordered as (
    select
        subject,
        item,
        list_filter(points, lambda point: point is not null) as known,
        list_max(list_transform(known, lambda point, n: point - coalesce(known[n + 1], point)))
            <= 0.01 + 1e-9 * abs(known[-1]) as is_ordered
    from ranges
    where len(known) > 1
),

ratios as (
    select
        name,
        one_year_error / std_error as ratio,
        ratio - earlier_ratio as move,
        1 + 0.01 + 3 * coalesce(capital_error / nullif(one_year_capital, 0), 0) as most
    from {{ risk }}
    left join (
        select coalesce(segment, 'total') as name, one_year_error / nullif(std_error, 0) as earlier_ratio
        from {{ source('results', 'previous_risk') }}
    ) using (name)
    where std_error > 1e-9 * abs(reserve) + 0.01 and one_year_error is not null
),

quantiles (subject, amount, error) as (
    select 'reserve capital', one_year_capital, capital_error from {{ risk }} where level = 'total'
    union all
    select 'treaty IBNR at 99.5%', q995, q995_error from {{ ref('reserve_ranges') }} where level = 'book'
    union all
    select 'next year''s ' || basis || ' loss at 99.5%', var995, var995_error
    from {{ ref('outward_year') }}
    where level = 'book'
    union all
    select 'internal capital', capital, capital_error
    from {{ ref('internal_capital') }}
    where level = 'total' and name = 'total'
),

challengers as (
    select
        segment || ' ' || measure as subject,
        chosen.reserve / other.reserve - 1 as mean_gap,
        chosen.std_error / other.std_error - 1 as spread_gap,
        greatest(abs(mean_gap) / 0.05, abs(spread_gap) / 0.25) as excess
    from {{ ref('triangle_totals') }} as chosen
    inner join {{ ref('triangle_totals') }} as other using (segment, measure)
    semi join (select segment, basis as measure from {{ ref('reserve_risk') }}) using (segment, measure)
    where chosen.method = 'selected' and other.method = 'odp'
        and chosen.reserve is not null and other.reserve > 0 and other.std_error > 0
),

pits as (
    select
        method,
        pit,
        row_number() over (partition by method order by pit) as place,
        count(*) over (partition by method) as size
    from {{ ref('backtest') }}
    where pit is not null and method in (select method from {{ ref('treaty_reserves') }})
),

-- Kolmogorov's distance, scaled as by Stephens (1970) so that one critical value serves.
uniformity as (
    select
        method,
        size,
        max(greatest(place / size - pit, pit - (place - 1) / size))
            * (sqrt(size) + 0.12 + 0.11 / sqrt(size)) as distance
    from pits
    where size >= 8
    group by method, size
),

open_findings as (
    from {{ ref('findings') }} where status = 'open'
),

material as (
    select
        count(*) as findings,
        count(*) - count(scr_impact) as unmeasured,
        {{ repeatable_sum('abs(coalesce(scr_impact, 0))') }} as impact,
        impact / nullif(coalesce(
            (select amount from {{ ref('scr') }} where module = 'scr'),
            (select one_year_capital from {{ ref('reserve_risk') }} where level = 'total')
        ), 0) as share
    from open_findings
    where severity = 'material'
    having count(*) > 0
),

tests (test, subject, statistic, threshold, verdict, evidence) as (
    select
        'coherence',
        subject,
        cast(count(*) filter (where not is_ordered) as double),
        'no figure above one that should exceed it',
        if(bool_and(is_ordered), 'pass', 'fail'),
        format('{} compared', count(*))
            || coalesce('. Out of order: ' || min(item) filter (where not is_ordered), '')
    from ordered
    group by subject

    union all
    select
        'mirror',
        subject,
        max(gap),
        'a relative gap of at most 1e-9',
        if(max(gap) <= 1e-9, 'pass', 'fail'),
        format('{} compared. The widest gap is on ', count(*))
            || arg_max(format('{}: {:,.2f} against {:,.2f} in SQL', item, model, mirror), (gap, item))
    from {{ ref('int_mirrors') }}
    group by subject

    union all
    select
        'booked',
        name,
        gap,
        'within 5%; fails beyond 10%',
        {{ graded % ('gap', 0.05, 'gap', 0.05) }},
        format('{:,.0f} is booked, and {:,.0f} modelled', booked, held) || if(is_treaty, ' by layer', '')
    from (
        -- A treaty line holds its layers' reserves. Its triangle only gives it a range.
        select
            name,
            booked,
            layers.name is not null and basis <> 'construction' as is_treaty,
            if(is_treaty, layers.reserve, modelled) as held,
            (booked - held) / greatest(abs(held), 1) as gap
        from {{ risk }} as risks
        left join (from {{ ref('reserve_summary') }} where level = 'lob') as layers using (name)
    )
    where gap is not null and held is not null

    union all
    select
        'volatility',
        name,
        ratio,
        '0.3 to 0.8, moving by at most 0.15; fails above 1',
        case
            when ratio > most then 'fail'
            when ratio not between 0.3 and 0.8 or abs(move) > 0.15 then 'warn'
            else 'pass'
        end,
        format('One year has {:.0f}% of the spread at ultimate', 100 * ratio)
            || coalesce(format(', {:+.0f} points on the previous close', 100 * move), '')
    from ratios

    union all
    select
        'stability',
        subject,
        width,
        'a 95% interval within 5%; fails beyond 10%',
        {{ graded % ('width', 0.05, 'width', 0.05) }},
        format('{:,.0f}, give or take {:,.0f}', amount, 1.96 * error)
    from (select *, 1.96 * error / amount as width from quantiles where amount > 0)
    where error is not null

    union all
    select
        'alternative',
        subject,
        mean_gap,
        'mean within 5% and spread within 25%; fails beyond twice that',
        {{ graded % ('excess', 1, 'excess', 1) }},
        format('Against the over-dispersed Poisson model, the selected reserve is {:+.1f}%', 100 * mean_gap)
            || coalesce(format(' and its spread {:+.0f}%', 100 * spread_gap), '')
    from challengers

    union all
    select
        'backtest',
        'claim counts by ' || method,
        distance,
        'uniform at 5% (1.358); fails at 1% (1.628)',
        case when distance <= 1.358 then 'pass' when distance <= 1.628 then 'warn' else 'fail' end,
        format('The percentiles of {} forecasts of a treaty''s next quarter', size)
    from uniformity

    union all
    select
        'assumptions',
        segment || ' ' || measure,
        min(coalesce(adjusted_p, p_value)),
        'none of Mack''s assumptions is rejected at 5%',
        case when bool_or(verdict = 'fail') then 'fail' when bool_or(verdict = 'warn') then 'warn' else 'pass' end,
        format('{} tested', count(*)) || coalesce(
            '. In doubt: ' || string_agg(distinct test, ', ' order by test) filter (where verdict <> 'pass'), ''
        )
    from {{ ref('triangle_tests') }}
    where verdict <> 'not_testable'
    group by segment, measure

    union all
    select
        'findings',
        finding_id,
        scr_impact,
        'not blocking, and not overdue',
        case when severity = 'blocking' then 'fail' when due < {{ quarter_end() }} then 'warn' else 'pass' end,
        format('{}. It is {}, with {} until {}', rtrim(title, '.'), severity, owner, due)
    from open_findings

    union all
    select
        'findings',
        'material findings together',
        share,
        'at most 5% of the SCR',
        case when share > 0.05 then 'fail' when unmeasured > 0 or share is null then 'warn' else 'pass' end,
        format('{} open, {} of them without an impact. Their impacts add up to {:,.0f}', findings, unmeasured, impact)
    from material
)

from tests
