{{ config(meta={'dagster': {'ref': {'name': 'counterparty_losses'}}}) }}
-- One set of ceded reserves runs through the covers, the exposure, the provisions and the losses.
with sides (subject, first, second) as (
    select
        'ceded reserves',
        (select {{ whole_sum('outstanding + ibnr') }} from {{ ref('outward_reserves') }}),
        (select {{ whole_sum('ceded_reserves') }} from {{ ref('reinsurer_exposure') }})

    union all
    select 'booked on ' || lob, booked, coalesce(outstanding + ibnr, 0)
    from (select lob, sum(outstanding + ibnr) as booked from {{ ref('int_ceded_reserves') }} group by lob)
    left join (from {{ ref('outward_reserves') }} where uw_year is null) using (lob)

    union all
    select reinsurer_id, ceded_reserves, coalesce(reserve, 0)
    from {{ ref('reinsurer_exposure') }}
    left join (
        select reinsurer_id, sum(reserve) as reserve
        from {{ ref('recoverables') }}
        where provision = 'claims'
        group by reinsurer_id
    ) using (reinsurer_id)
    where exists (from {{ ref('scr') }})

    union all
    select
        'provisions',
        (select {{ whole_sum('ceded + adjustment') }} from {{ ref('best_estimates') }}),
        (select {{ whole_sum('discounted + adjustment') }} from {{ ref('recoverables') }})

    union all
    select name, owed, coalesce(recoverables, 0)
    from (
        select name, {{ whole_sum('recoverables + net_receivables') }} as owed
        from {{ ref('s_31_01') }}
        group by name
    )
    left join {{ ref('counterparty_losses') }} using (name)
)

from sides where {{ differ('first', 'second') }}
