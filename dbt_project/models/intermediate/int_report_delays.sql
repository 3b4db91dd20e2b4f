with claims as (
    select
        layers.lob,
        {{ quarter_number('claims.occurrence_date') }} as occurred,
        {{ quarter_number('claims.reported_on') }} - occurred as delay_quarters,
        {{ quarter_number(quarter_end()) }} - occurred as window_quarters
    from {{ ref('int_claims') }} as claims
    inner join {{ ref('int_layers') }} as layers using (treaty_id, uw_year, layer)
    where layers.type = 'xl'
        and claims.is_reported
        and claims.occurrence_date between layers.inception
            and layers.expiry + if(layers.basis = 'risks_attaching', 366, 0)
        and claims.reported_on >= claims.occurrence_date
)

select lob, delay_quarters, window_quarters, count(*) as claims
from claims
group by lob, delay_quarters, window_quarters
