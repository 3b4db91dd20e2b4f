select
    layer_name(treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'The map links generator ' || generator_id || ' to it, but it is not in treaties.' as detail,
    source_file,
    source_sheet,
    source_row
from typed_generator_map as map
where uw_year <= year(quarter_end()) and not exists (
    from typed_treaties as treaties
    where treaties.treaty_id = map.treaty_id
        and treaties.uw_year = map.uw_year
        and treaties.layer = coalesce(map.layer, treaties.layer)
)
