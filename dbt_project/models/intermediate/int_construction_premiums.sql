select segment, opening_year, amount + to_write - cancellations as premium, acquisition_costs, row_id
from {{ ref('stg_construction_premiums') }} as premiums
where 12 * opening_year < (
    select max(valuation_month)
    from {{ ref('int_construction_cells') }} as cells
    where cells.segment = premiums.segment
)
