select
    row_id,
    lob,
    segment,
    cast(expense_rate as double) as expense_rate,
    cast(handling_rate as double) as handling_rate,
    cast(region as integer) as region,
    catastrophe,
    {{ money('largest_limit') }} as largest_limit,
    {{ money('next_premium') }} as next_premium,
    {{ money('last_premium') }} as last_premium,
    {{ money('previous_premium') }} as previous_premium,
    {{ money('unearned_premium') }} as unearned_premium,
    cast(loss_ratio as double) as loss_ratio,
    cast(loss_ratio_cv as double) as loss_ratio_cv,
    coalesce(cast(fac_loss_ratio as double), 1) as fac_loss_ratio,
    coalesce(fac_basis, 'apart') as fac_basis,
    {{ source_columns() }}
from {{ source('raw', 'lines') }}
