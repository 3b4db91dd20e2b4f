select
    treaty_id,
    uw_year,
    layer,
    ultimate_claims,
    claim_mean,
    claim_sd,
    claim_q25,
    claim_q50,
    claim_q75,
    claim_q95,
    full_loss_probability
from {{ source('results', 'layer_models') }}
where ultimate_claims is not null
order by treaty_id, uw_year, layer
