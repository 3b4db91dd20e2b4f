with cedants as (
    select
        uw_year,
        cedant,
        cast(count(*) as integer) as treaties,
        {{ repeatable_sum('expected_claims') }} as expected_claims,
        {{ loss_ratio('priced_loss', 'priced_premium') }} as priced_loss_ratio,
        {{ loss_ratio('year_cost', 'premium') }} as loss_ratio
    from {{ ref('treaty_years') }}
    group by uw_year, cedant
)

select
    uw_year,
    cedant,
    treaties,
    expected_claims,
    priced_loss_ratio,
    loss_ratio,
    {%- for figure, name in [('expected_claims', 'frequency'), ('priced_loss_ratio', 'loss_ratio')] %}
    case when {{ figure }} is not null
        then cast(rank() over (partition by uw_year order by {{ figure }} desc) as integer)
    end as {{ name }}_rank,
    {%- endfor %}
from cedants
order by uw_year, cedant
