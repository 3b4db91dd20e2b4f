{# Quarters are counted from year 0. #}
with close as (
    select year(quarter_end) as close_year, quarter(quarter_end) as close_quarter
    from {{ source('raw', 'close') }}
),

advices as (
    select
        advices.lob,
        least(advices.uw_year, close_year) as origin_year,
        greatest(4 * year(advice_date) + quarter(advice_date), 4 * origin_year + 1) as valuation,
        advices.paid * advices.rate as paid,
        (advices.paid + advices.outstanding) * advices.rate as incurred,
        advices.claim_id,
        advices.treaty_id,
        advices.uw_year,
        advices.layer,
        advices.advice_date
    from {{ ref('int_advices') }} as advices
    cross join close
),

movements as (
    select
        lob,
        origin_year,
        valuation,
        {%- for amount in ['paid', 'incurred'] %}
        {{ money(amount) }} - lag({{ money(amount) }}, 1, 0) over claim as {{ amount }}_movement,
        {%- endfor %}
    from advices
    window claim as (partition by lob, claim_id, treaty_id, uw_year, layer order by advice_date)
),

quarterly as (
    select
        lob,
        origin_year,
        valuation,
        sum(paid_movement) as paid_movement,
        sum(incurred_movement) as incurred_movement
    from movements
    group by lob, origin_year, valuation
),

-- A treaty year without claims is an observed zero, not a hole.
origins as (
    select lob, origin_year from quarterly
    union
    select lob, least(uw_year, close_year)
    from {{ ref('int_layers') }}
    cross join close
    where lob in (select lob from quarterly)
),

grid as (
    select
        lob,
        origin_year,
        unnest(range(4 * origin_year + 1, 4 * close_year + close_quarter + 1)) as valuation
    from origins
    cross join close
),

cumulative as (
    select
        grid.lob,
        grid.origin_year,
        3 * grid.valuation - 12 * grid.origin_year as development,
        sum(coalesce(paid_movement, 0)) over history as paid,
        sum(coalesce(incurred_movement, 0)) over history as incurred
    from grid
    left join quarterly
        on grid.lob is not distinct from quarterly.lob
        and grid.origin_year = quarterly.origin_year
        and grid.valuation = quarterly.valuation
    window history as (partition by grid.lob, grid.origin_year order by grid.valuation)
)

select coalesce(lob, '(unknown treaty)') as segment, lob, measure, origin_year, development, value
from cumulative
unpivot (value for measure in (paid, incurred))
