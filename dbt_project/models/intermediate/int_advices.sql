with advices as (
    select
        claims.row_id,
        claims.claim_id,
        claims.treaty_id,
        claims.uw_year,
        claims.layer,
        claims.occurrence_date,
        claims.advice_date,
        claims.status,
        claims.currency,
        claims.paid,
        claims.outstanding,
        claim_rate.rate,
        -- The ratio comes first so that it is exactly 1 within one currency.
        claim_rate.rate / treaty_rate.rate as to_treaty_currency,
        case when treaties.type = 'xl'
            then cast(claims.fgu as double) * to_treaty_currency - treaties.retention
        end as above_retention,
        treaties."limit"
    from {{ ref('stg_claims') }} as claims
    left join {{ ref('stg_treaties') }} as treaties using (treaty_id, uw_year, layer)
    left join {{ ref('int_closing_rates') }} as claim_rate on claims.currency = claim_rate.currency
    left join {{ ref('int_closing_rates') }} as treaty_rate
        on treaties.currency = treaty_rate.currency
    where claims.advice_date <= {{ quarter_end() }}
)

select
    * exclude (above_retention, "limit"),
    -- A conversion can leave a claim that sits on the retention a hair above it.
    coalesce(above_retention > 1e-5, paid + outstanding > 0) as is_reported,
    case when above_retention is not null
        then least(greatest(above_retention, 0), "limit")
    end as layer_loss,
    lead(advice_date) over (
        partition by claim_id, treaty_id, uw_year, layer order by advice_date
    ) as superseded_on
from advices
