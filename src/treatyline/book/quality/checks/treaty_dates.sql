select
    layer_name(treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    'It incepts on ' || inception || '. Its age, and so its IBNYR, follow from that date.' as detail,
    source_file,
    source_sheet,
    source_row
from typed_treaties
where year(inception) <> uw_year and (inception <= quarter_end() or uw_year <= year(quarter_end()))
    -- A treaty that incepts on the last days of December belongs to the next year.
    and year(inception + 7) <> uw_year
