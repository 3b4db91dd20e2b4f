with layers as (
    select
        reserves.*,
        coalesce(reserves.lob, '(unknown treaty)') as line,
        coalesce(reserves.cedant, '(unknown treaty)') as ceding_company,
        cast(uw_year as varchar) as underwriting_year,
        premium,
        reported_claims,
        expected_claims
    from {{ ref('treaty_reserves') }} as reserves
    inner join {{ ref('treaty_reconciliation') }} using (treaty_id, uw_year, layer)
),

totals as (
    select
        case
            when line is not null then 'lob'
            when ceding_company is not null then 'cedant'
            when treaty_id is not null then 'treaty'
            when underwriting_year is not null then 'uw_year'
            else 'book'
        end as level,
        coalesce(line, ceding_company, treaty_id, underwriting_year, 'Total') as name,
        cast(count(*) as integer) as layers,
        cast(count(*) - count(ibnyr) as integer) as layers_without_ibnyr,
        {{ money('sum(premium)') }} as premium,
        {{ money('sum(paid)') }} as paid,
        {{ money('sum(outstanding)') }} as outstanding,
        {{ repeatable_sum('ibnyr') }} as ibnyr,
        {{ repeatable_sum('ibner') }} as ibner,
        {{ repeatable_sum('unexpired_loss') }} as unexpired_loss,
        {{ repeatable_sum('expected_claims') }} as expected_claims,
        cast(sum(reported_claims) filter (where expected_claims is not null) as integer)
            as reported_claims
    from layers
    group by grouping sets ((), (line), (ceding_company), (treaty_id), (underwriting_year))
    having count(*) > 0
)

select
    level,
    name,
    layers,
    layers_without_ibnyr,
    premium,
    paid,
    outstanding,
    ibnyr,
    ibner,
    cast(outstanding as double) + ibner + coalesce(ibnyr, 0) as reserve,
    cast(paid as double) + reserve as ultimate,
    unexpired_loss,
    expected_claims,
    reported_claims
from totals
order by level, name
