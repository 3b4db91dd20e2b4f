with covers as (from {{ source('results', 'cover_payments') }})

select segment, years_ahead, 'claims' as reserve, amount
from {{ source('results', 'segment_payments') }}
union all
select segment, years_ahead, reserve, amount
from covers
unpivot (amount for reserve in (psap, psnem))
order by segment, years_ahead, reserve
