-- The other claims are accounts, which no excess cover can see into.
select
    treaty_id as unit,
    uw_year,
    layer,
    coalesce('event ' || event_id, concat('claim ', claim_id, ' of ', treaty_id)) as event,
    occurrence_date,
    cast(paid as double) * advices.rate as paid,
    cast(paid + outstanding as double) * advices.rate as incurred
from {{ ref('int_advices') }} as advices
inner join {{ ref('int_layers') }} using (treaty_id, uw_year, layer)
where superseded_on is null
    and uw_year in (select uw_year from {{ ref('int_covers') }})
    and (type = 'xl' or event_id is not null or (fgu is not null and type <> 'stop_loss'))
