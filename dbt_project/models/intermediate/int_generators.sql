select * exclude (source_file, source_sheet, source_row)
from {{ ref('stg_generators') }}
left join (select currency, rate from {{ ref('int_closing_rates') }}) using (currency)
where uw_year <= year({{ quarter_end() }})
    or (generator_id, uw_year) in (
        select (generator_id, uw_year) from {{ ref('int_layer_generators') }}
    )
