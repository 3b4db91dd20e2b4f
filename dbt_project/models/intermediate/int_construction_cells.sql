with valued as (
    from {{ ref('stg_construction_claims') }} where valuation_date <= {{ quarter_end() }}
),

-- A cell without a row at one of its cover's dates stands as it did before.
grid as (
    from (select distinct segment, opening_year, manifestation_year, size_class from valued)
    inner join (select distinct segment, valuation_date from valued) using (segment)
)

select
    grid.segment,
    grid.opening_year,
    grid.manifestation_year,
    12 * year(grid.valuation_date) + month(grid.valuation_date) as valuation_month,
    grid.size_class = 'exceptional' as is_exceptional,
    paid,
    paid + outstanding as incurred,
    recoveries as received,
    recoveries + expected_recoveries as recoveries,
    grid.valuation_date > valued.valuation_date and (outstanding <> 0 or expected_recoveries <> 0)
        as is_carried,
    row_id
from grid
asof inner join valued
    using (segment, opening_year, manifestation_year, size_class, valuation_date)
