{{ config(meta={'dagster': {'ref': {'name': 'scr_volumes'}}}) }}
-- Each segment's claims provision starts from the published reserves, and ends in its volume.
with reserves as (
    select
        reserves.lob,
        type in ('xl', 'stop_loss') as is_excess,
        cast(reserves.outstanding as double) + if(earned_share > 0, ibner + ibnyr, 0) as reserve
    from {{ ref('treaty_reserves') }} as reserves
    inner join {{ ref('treaty_reconciliation') }} using (treaty_id, uw_year, layer)

    union all
    select segment, false, reserve
    from {{ ref('reserve_risk') }}
    where basis = 'construction'
        or segment not in (select lob from {{ ref('treaty_reserves') }} where lob is not null)

    union all
    select lob, false, outstanding + ibnr
    from {{ ref('outward_reserves') }}
    where uw_year is null and lob in (select lob from {{ ref('int_lines') }} where fac_basis = 'apart')
),

expected as (
    select segment, sum(reserve) as published
    from reserves
    inner join {{ ref('int_lines') }} using (lob, is_excess)
    group by segment
)

select segment, published, reserve, net, reserve_volume
from expected
full outer join (from {{ ref('best_estimates') }} where provision = 'claims' and segment is not null)
    as provisions using (segment)
left join {{ ref('scr_volumes') }} as volumes using (segment)
where provisions.status is distinct from 'failed'
    and coalesce(
        {{ differ('coalesce(published, 0)', 'reserve') }}
            or {{ differ('greatest(gross - ceded - adjustment, 0)', 'reserve_volume') }}
            or {{ differ('greatest(gross, 0)', 'gross_reserve_volume') }},
        volumes.status is distinct from 'failed'
    )
