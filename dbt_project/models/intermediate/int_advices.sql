select
    claims.row_id,
    claims.claim_id,
    claims.event_id,
    claims.treaty_id,
    claims.uw_year,
    claims.layer,
    treaties.lob,
    claims.occurrence_date,
    claims.advice_date,
    claims.status,
    claims.currency,
    claims.fgu,
    claims.paid,
    claims.outstanding,
    rates.rate,
    lead(advice_date) over (
        partition by claim_id, treaty_id, uw_year, layer order by advice_date
    ) as superseded_on
from {{ ref('stg_claims') }} as claims
left join {{ ref('int_closing_rates') }} as rates using (currency)
left join {{ ref('stg_treaties') }} as treaties using (treaty_id, uw_year, layer)
where claims.advice_date <= {{ quarter_end() }}
