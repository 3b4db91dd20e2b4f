select
    cover_id || ' ' || uw_year as subject,
    'warn' as verdict,
    format('Only {:.1f}% of it is placed. The rest is retained.', 100 * coalesce(placed, 0))
        as detail,
    source_file,
    source_sheet,
    source_row
from typed_outward_covers
left join (select cover_id, uw_year, sum(share) as placed from typed_placements group by all)
    using (cover_id, uw_year)
where uw_year <= year(quarter_end() + 1) and coalesce(placed, 0) < 1 - 1e-4
