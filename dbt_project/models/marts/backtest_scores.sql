with forecasts as (
    select
        method,
        cast(count(distinct quarter) as integer) as quarters,
        {{ repeatable_sum('expected_cost') }} as expected_cost,
        {{ repeatable_sum('actual_cost') }} as actual_cost,
        {{ root_mean('(actual_cost - expected_cost) ** 2', 'count(*)') }} as cost_rmse,
        {{ repeatable_sum('expected_claims') }} as expected_claims,
        {{ repeatable_sum('actual_claims') }} as actual_claims,
        avg(cast(pit between 0.05 and 0.95 as integer)) as coverage,
        {{ repeatable_sum('crps') }} / count(crps) as crps
    from {{ ref('backtest') }}
    group by method
),

moves as (
    select
        method,
        {{ repeatable_sum('earlier_cost - later_cost') }} / count(distinct quarter) as boni_mali_bias,
        {{ root_mean('squared_moves', 'sum(layers)') }} as boni_mali_rmse
    from {{ source('results', 'revaluations') }}
    where basis = 'revalued'
    group by method
)

select
    method,
    quarters,
    expected_cost,
    actual_cost,
    cost_rmse,
    expected_claims,
    actual_claims,
    coverage,
    crps,
    boni_mali_bias,
    boni_mali_rmse
from forecasts
full outer join moves using (method)
order by method
