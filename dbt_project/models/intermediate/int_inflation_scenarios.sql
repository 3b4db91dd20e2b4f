with scenarios as (from {{ ref('stg_inflation_scenarios') }}),

covers as (select distinct segment from {{ ref('int_construction_cells') }})

select segment, scenario, years_ahead, rate, row_id
from scenarios
where segment in (from covers)
    or (segment is null and exists (from covers anti join scenarios using (segment)))
