with layers as (
    select
        treaty_id,
        uw_year,
        layer,
        terms.lob,
        terms.cedant,
        cast(retention as double) * rate as retention,
        cast("limit" as double) * rate as "limit",
        cast(premium as double) as premium
    from {{ ref('int_layers') }} as terms
    inner join {{ ref('treaty_reconciliation') }} using (treaty_id, uw_year, layer)
    where terms.type = 'xl'
),

terms as (
    select
        lob,
        cast(count(distinct treaty_id) as integer) as treaties,
        count(distinct (treaty_id, uw_year)) as treaty_years,
        cast(count(distinct cedant) as integer) as cedants,
        {%- for amount in ['retention', 'limit', 'premium'] %}
        min("{{ amount }}") as least_{{ amount }},
        max("{{ amount }}") as most_{{ amount }},
        {%- endfor %}
    from layers
    group by lob
),

losses as (
    select
        lob,
        treaty_id,
        uw_year,
        {{ repeatable_sum('incurred') }} as cost,
        case when not bool_or(is_open) then (max(occurred) - min(since)) / 4 end as years_to_close
    from {{ ref('int_loss_states') }}
    inner join layers using (treaty_id, uw_year, layer)
    where until < 0 and incurred > 0
    group by lob, treaty_id, uw_year, loss_id
),

years as (
    select *, count(*) over (partition by lob, treaty_id, uw_year) as year_claims from losses
),

claims as (
    select
        lob,
        count(*) as claims,
        max(year_claims) as most_claims,
        {{ repeatable_sum('cost') }} / count(*) as mean_cost,
        max(cost) as most_cost,
        avg(years_to_close) as mean_years_to_close,
        max(years_to_close) as most_years_to_close
    from years
    group by lob
)

select
    lob,
    treaties,
    cedants,
    least_retention,
    most_retention,
    least_limit,
    most_limit,
    least_premium,
    most_premium,
    coalesce(claims, 0) / treaty_years as mean_claims,
    cast(coalesce(most_claims, 0) as integer) as most_claims,
    mean_cost,
    most_cost,
    mean_years_to_close,
    most_years_to_close
from terms
left join claims using (lob)
order by lob
