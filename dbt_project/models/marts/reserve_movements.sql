{% set key = 'treaty_id, uw_year, layer' %}
{% set causes = [
    'new_business', 'exposure_earned', 'expected_emergence', 'actual_vs_expected',
    'claim_revisions', 'assumptions', 'overrides', 'restated_data', 'exchange_rates'
] %}

with parts as (
    from {{ source('results', 'ibnr_movements') }}
    union all by name
    select {{ key }}, cause, change as claims from {{ ref('claim_movements') }}
    {%- for cause in ['restated_data', 'exchange_rates'] %}
    union all by name
    select {{ key }}, '{{ cause }}' as cause, {{ cause }} as claims from {{ ref('claim_movements') }}
    {%- endfor %}
    -- So that every layer has a row, even if nothing moved.
    union all by name
    select {{ key }}, 'actual_vs_expected' as cause
    from {{ ref('treaty_reserves') }}, {{ source('results', 'previous_quarter') }}
),

totals as (
    select
        {{ key }},
        cause,
        {%- for part in ['claims', 'ibnr'] %}
        round({{ repeatable_sum('coalesce(' ~ part ~ ', 0)') }}, 5) + 0 as {{ part }},
        {%- endfor %}
    from parts
    group by {{ key }}, cause
)

select
    {{ key }},
    cause,
    claims + ibnr as amount,
    claims,
    ibnr,
    (select quarter from {{ source('results', 'previous_quarter') }}) as since
from totals
where claims <> 0 or ibnr <> 0 or cause = 'actual_vs_expected'
order by {{ key }}, list_position({{ causes }}, cause)
