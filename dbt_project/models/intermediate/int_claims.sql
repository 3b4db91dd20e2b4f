select
    row_id,
    claim_id,
    treaty_id,
    uw_year,
    layer,
    occurrence_date,
    min(advice_date) filter (where is_reported) over (
        partition by claim_id, treaty_id, uw_year, layer
    ) as reported_on,
    status,
    currency,
    paid,
    outstanding,
    to_treaty_currency,
    is_reported,
    layer_loss
from {{ ref('int_advices') }}
qualify superseded_on is null
