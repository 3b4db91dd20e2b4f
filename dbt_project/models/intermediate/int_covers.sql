with covers as (
    select
        covers.* exclude (source_file, source_sheet, source_row),
        rates.rate,
        coalesce(placed, 0) as placed
    from {{ ref('stg_outward_covers') }} as covers
    left join {{ ref('int_closing_rates') }} as rates using (currency)
    left join (
        select cover_id, uw_year, least({{ repeatable_sum('share') }}, 1) as placed
        from {{ ref('stg_placements') }}
        group by cover_id, uw_year
    ) using (cover_id, uw_year)
    where uw_year <= year({{ quarter_end() }} + 1)
)

-- Until next year's covers are listed, this year's are taken to be renewed.
select *, uw_year = max(uw_year) over () and uw_year >= year({{ quarter_end() }}) as is_next
from covers
