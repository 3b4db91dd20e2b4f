with provisions as (
    select
        segment,
        segment_name,
        {%- for provision in ['premium', 'claims'] %}
        {%- for name, amount in [('gross', 'gross'), ('recoverable', 'ceded + adjustment'), ('net', 'net')] %}
        max({{ amount }}) filter (where provision = '{{ provision }}') as {{ provision }}_{{ name }},
        {%- endfor %}
        {%- endfor %}
    from {{ ref('best_estimates') }}
    group by segment, segment_name
),

lines as (
    select
        provisions.*,
        premium_gross + claims_gross as best_estimate_gross,
        premium_net + claims_net as best_estimate_net,
        risk_margin,
        best_estimate_gross + risk_margin as technical_provisions,
        premium_recoverable + claims_recoverable as recoverables,
        best_estimate_net + risk_margin as technical_provisions_net
    from provisions
    left join {{ source('capital', 'capital_margins') }} using (segment)
)

from lines
union all
select
    null,
    'total',
    {%- for name in model.columns if name not in ('segment', 'segment_name') %}
    {{ whole_sum(name) }},
    {%- endfor %}
from lines
having count(*) > 0
order by segment nulls last, segment_name nulls first
