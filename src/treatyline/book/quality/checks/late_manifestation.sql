select
    concat(segment, ' opened in ', opening_year) as subject,
    'warn' as verdict,
    format(
        'A claim manifests in {}, which is year {} of a ten-year cover.',
        manifestation_year,
        manifestation_year - opening_year + 1
    ) as detail,
    source_file,
    source_sheet,
    source_row
from typed_construction_claims
where manifestation_year - opening_year >= 14
    and paid + outstanding <> 0
    and valuation_date <= quarter_end()
qualify row_number() over (
    partition by segment, opening_year order by manifestation_year desc, valuation_date, size_class
) = 1
