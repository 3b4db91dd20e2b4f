select overrides.*, generators.rate / layers.rate as to_treaty_currency
from {{ ref('stg_overrides') }} as overrides
left join {{ ref('int_layers') }} as layers using (treaty_id, uw_year, layer)
left join {{ ref('int_generators') }} as generators using (generator_id, uw_year)
where {{ quarter_end() }} between effective and expires
