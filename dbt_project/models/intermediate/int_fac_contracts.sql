with contracts as (
    select distinct
        fac_id,
        entity,
        lob,
        type,
        cover_days,
        cast(premium as double) * rate as premium,
        cast("limit" as double) * rate as "limit",
        ceded_share,
        earned_in_one - earned_now as next_share,
        loss_ratio,
        coalesce(in_scope, true) as in_scope
    from {{ ref('int_fac') }}
    left join (select entity, in_scope from {{ ref('stg_entities') }}) using (entity)
),

bounds as (
    select
        entity,
        lob,
        count(*) as contracts,
        quantile_cont(premium, 0.01) as lower_bound,
        quantile_cont(premium, 0.99) as upper_bound
    from contracts
    group by grouping sets ((entity, lob), (entity))
),

bounded as (
    select
        contracts.*,
        if(cell.contracts >= 100, 'cell', 'entity') as bounds_from,
        if(cell.contracts >= 100, cell.lower_bound, whole.lower_bound) as lower_bound,
        if(cell.contracts >= 100, cell.upper_bound, whole.upper_bound) as upper_bound
    from contracts
    inner join bounds as cell using (entity, lob)
    inner join bounds as whole on whole.entity = contracts.entity and whole.lob is null
)

-- A premium that equals a bound stays inside it, whatever interpolation rounds it to.
select
    *,
    premium not between lower_bound * (1 - 1e-12) and upper_bound * (1 + 1e-12) as is_outlier
from bounded
