with supplied as (
    select
        segment,
        measure,
        origin,
        origin_month,
        origin_months,
        development,
        value,
        premium,
        priced_loss_ratio,
        row_id,
        'supplied' as source
    from {{ ref('stg_triangles') }}
    cross join {{ source('raw', 'close') }}
    where origin_month + development <= 12 * year(quarter_end) + month(quarter_end)
),

built as (
    select
        segment,
        measure,
        cast(origin_year as varchar) as origin,
        12 * origin_year as origin_month,
        12 as origin_months,
        development,
        cast(value as double) as value,
        premium,
        prior,
        coalesce(written, 1) as written,
        written_spread,
        'claims' as source
    from {{ ref('int_claim_triangles') }}
    anti join supplied using (segment, measure)
    left join {{ ref('int_origin_premiums') }} using (segment, origin_year)
    -- Only this quarter end's anniversaries, so that every link spans exactly 12 months.
    where development % 12 = month({{ quarter_end() }}) % 12
)

from supplied union all by name from built
