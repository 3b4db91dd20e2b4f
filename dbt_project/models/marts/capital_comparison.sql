with formula as (
    select
        {%- for module in ['non_life', 'default_type1'] %}
        max(amount) filter (where module = '{{ module }}') as {{ module }},
        {%- endfor %}
        max(amount) filter (where module = 'insurance_and_default') as together
    from {{ ref('scr') }}
),

pairs (position, risk, standard_formula) as (
    select 1, 'underwriting', non_life from formula
    union all
    select 2, 'default', default_type1 from formula
    union all
    select 3, 'total', together from formula
)

select
    risk,
    standard_formula,
    capital as internal,
    capital_error as internal_error,
    capital / nullif(standard_formula, 0) as ratio,
    reason
from pairs
inner join {{ ref('internal_capital') }} on name = risk and level in ('total', 'risk')
order by position
