with totals as (
    select
        case
            when entity is not null and lob is not null then 'cell'
            when entity is not null then 'entity'
            when lob is not null then 'lob'
            when type is not null then 'type'
            else 'book'
        end as level,
        entity,
        lob,
        type,
        count(*) as contracts,
        count(*) filter (where is_outlier) as outliers,
        {{ repeatable_sum('premium * ceded_share') }} as premium,
        {{ repeatable_sum('if(is_outlier, premium * ceded_share, 0)') }} as outlier_premium,
        sum(cover_days) / count(*) as mean_cover_days
    from {{ ref('int_fac_contracts') }}
    group by grouping sets ((), (entity), (lob), (type), (entity, lob))
    having count(*) > 0
),

-- An entity's premium is spread over its cells, and the book's over its lines.
concentrations as (
    select
        if(level = 'cell', 'entity', 'book') as level,
        entity,
        100 * sum(premium ** 2 order by lob) / sum(premium order by lob) ** 2 as hhi
    from totals
    where level in ('cell', 'lob')
    group by totals.level, entity
),

lines as (
    select count(*) as line_count from totals where level = 'lob'
)

select
    totals.level,
    totals.entity,
    lob,
    type,
    contracts,
    premium,
    premium / contracts as mean_premium,
    mean_cover_days,
    outliers,
    outlier_premium,
    hhi,
    (hhi - 100 / line_count) / nullif(1 - 1 / line_count, 0) as hhi_normalised
from totals
left join concentrations
    on totals.level = concentrations.level
    and totals.entity is not distinct from concentrations.entity
cross join lines
order by totals.level, totals.entity, lob, type
