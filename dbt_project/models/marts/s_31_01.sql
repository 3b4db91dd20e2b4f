with owed as (
    select
        reinsurer_id,
        {%- for provision in ['premium', 'claims'] %}
        {{ whole_sum("if(provision = '" ~ provision ~ "', discounted, 0)") }} as {{ provision }},
        {%- endfor %}
        {{ whole_sum('adjustment') }} as adjustment
    from {{ ref('recoverables') }}
    group by reinsurer_id
),

held as (
    select
        reinsurer_id,
        {%- for kind in ['securities', 'letter_of_credit', 'deposit'] %}
        {{ repeatable_sum("if(kind = '" ~ kind ~ "', market_value, 0)") }} as {{ kind }},
        {%- endfor %}
    from {{ ref('int_collateral') }}
    group by reinsurer_id
)

select
    reinsurer_id,
    name,
    rating,
    if(owed.reinsurer_id is null, 0, owed.premium) as premium_recoverable,
    if(owed.reinsurer_id is null, 0, owed.claims) as claims_recoverable,
    if(owed.reinsurer_id is null, 0, owed.adjustment) as default_adjustment,
    premium_recoverable + claims_recoverable + default_adjustment as recoverables,
    cast(balance as double) as net_receivables,
    coalesce(securities, 0) as assets_pledged,
    coalesce(letter_of_credit, 0) as financial_guarantees,
    coalesce(deposit, 0) as cash_deposits,
    assets_pledged + financial_guarantees + cash_deposits as guarantees
from {{ ref('int_reinsurers') }}
left join owed using (reinsurer_id)
left join held using (reinsurer_id)
where exists (from {{ ref('int_lines') }})
order by reinsurer_id
