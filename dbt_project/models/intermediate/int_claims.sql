select row_id, claim_id, treaty_id, uw_year, layer, status, currency, paid, outstanding
from {{ ref('int_advices') }}
where superseded_on is null
