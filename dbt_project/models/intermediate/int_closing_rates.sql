with foreign_rates as (
    select currency, rate, date as rate_date, row_id
    from {{ ref('stg_fx_rates') }}
    where date <= {{ quarter_end() }}
    qualify row_number() over (partition by currency order by date desc) = 1
)

select currency, rate, rate_date, row_id from foreign_rates
union all
select currency, 1, quarter_end, null
from {{ source('raw', 'close') }}
anti join foreign_rates using (currency)
