{# Each side is brought to one row per layer before the join, so nothing repeats or drops out. #}
with booked as (
    select
        treaty_id,
        uw_year,
        layer,
        sum(premium) as premium,
        sum(paid) as paid,
        sum(outstanding) as outstanding
    from {{ ref('treaty_ledger') }}
    group by treaty_id, uw_year, layer
),

claims as (
    select treaty_id, uw_year, layer, count(*) filter (where paid + outstanding > 0) as with_a_cost
    from {{ ref('int_claims') }}
    group by treaty_id, uw_year, layer
)

select
    treaty_id,
    uw_year,
    layer,
    layers.cedant,
    layers.lob,
    layers.type,
    case
        when layers.row_id is null then 'claims_only'
        when claims.with_a_cost is null then 'pricing_only'
        else 'matched'
    end as match_status,
    coalesce(models.mapping_status, 'none') as mapping_status,
    case when exists (from {{ ref('int_bookings') }})
        then {{ money('coalesce(booked.premium, 0)') }}
    end as premium,
    {{ converted('layers.priced_loss', 'layers.rate') }} as priced_loss,
    models.modelled_loss,
    models.replication_gap,
    models.ultimate_claims * late.reported_share as expected_claims,
    cast(coalesce(late.reported_claims, claims.with_a_cost, 0) as integer) as reported_claims,
    {{ money('coalesce(booked.paid, 0)') }} as paid,
    {{ money('coalesce(booked.outstanding, 0)') }} as outstanding,
    case
        when layers.row_id is null then 'the layer is not in treaties'
        when layers.type <> 'xl' then 'generators model xl layers only, and this is ' || layers.type
        else models.reason
    end as reason
from {{ ref('int_layers') }} as layers
full outer join booked using (treaty_id, uw_year, layer)
left join claims using (treaty_id, uw_year, layer)
left join {{ source('results', 'layer_models') }} as models using (treaty_id, uw_year, layer)
left join {{ source('results', 'layer_reserves') }} as late using (treaty_id, uw_year, layer)
order by treaty_id, uw_year, layer
