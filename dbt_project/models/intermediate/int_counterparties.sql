select
    coalesce("group", name) as name,
    cast(amount as double) * rate as amount,
    rating,
    solvency_ratio,
    category,
    counterparties.row_id
from {{ ref('stg_counterparties') }} as counterparties
left join {{ ref('int_closing_rates') }} using (currency)
where date = {{ quarter_end() }} and exists (from {{ ref('stg_lines') }})
