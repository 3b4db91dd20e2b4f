with booked as (
    select treaty_id, uw_year, layer, {{ repeatable_sum('premium') }} as premium
    from {{ ref('int_quarter_premiums') }}
    group by treaty_id, uw_year, layer
),

layers as (
    select
        lob as segment,
        uw_year as origin_year,
        12 * (year(inception) - uw_year) + month(inception) <= month({{ quarter_end() }}) as is_early,
        priced_loss * rate as priced_loss,
        -- Accounts come up to a year in arrears, and until then pricing's estimate may be nearer.
        greatest(premium, if(age_months < cover_months + 12, estimated_premium * rate, null))
            as premium
    from {{ ref('int_layers') }}
    left join booked using (treaty_id, uw_year, layer)
    where inception <= {{ quarter_end() }} and uw_year <= year({{ quarter_end() }})
),

years as (
    select
        segment,
        origin_year,
        {{ repeatable_sum('premium') }} as premium,
        -- A layer without a priced loss takes the loss ratio of the others.
        if(
            bool_and(priced_loss is not null or premium is not null),
            {{ repeatable_sum('priced_loss') }} + if(
                bool_and(priced_loss is not null),
                0,
                {{ repeatable_sum('if(priced_loss is null, premium, 0)') }}
                    * {{ loss_ratio('priced_loss', 'premium') }}
            ),
            null
        ) as prior,
        {{ repeatable_sum('if(is_early, coalesce(premium, priced_loss), 0)') }} as early_size,
        {{ repeatable_sum('coalesce(premium, priced_loss)') }} as size
    from layers
    group by segment, origin_year
),

-- In mid-year, the new year is as far written as those whose pattern it is given.
earlier as (
    select
        segment,
        year({{ quarter_end() }}) as origin_year,
        {{ repeatable_sum('early_size') }} / {{ repeatable_sum('size') }} as early_share,
        max(early_size / size) - min(early_size / size) as written_spread
    from years
    where origin_year < year({{ quarter_end() }}) and size > 0 and month({{ quarter_end() }}) < 12
    group by segment
)

select
    segment,
    origin_year,
    if(early_share > 0, least(early_share, 1), 1) as written,
    premium / written as premium,
    prior / written as prior,
    if(early_share = 0, 1, written_spread) as written_spread
from years
left join earlier using (segment, origin_year)
