with booked as (
    select treaty_id, uw_year, layer, {{ repeatable_sum('premium') }} as premium
    from {{ ref('int_quarter_premiums') }}
    group by treaty_id, uw_year, layer
),

layers as (
    select
        lob as segment,
        least(uw_year, year({{ quarter_end() }})) as origin_year,
        inception <= {{ quarter_end() }} - interval 1 year as incepted_a_year_ago,
        priced_loss * rate as priced_loss,
        -- Accounts come up to a year in arrears, and until then pricing's estimate may be nearer.
        greatest(premium, if(age_months < cover_months + 12, estimated_premium * rate, null))
            as premium
    from {{ ref('int_layers') }}
    left join booked using (treaty_id, uw_year, layer)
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
        {{ repeatable_sum('if(incepted_a_year_ago, coalesce(premium, priced_loss), 0)') }}
            / nullif({{ repeatable_sum('coalesce(premium, priced_loss)') }}, 0) as early_share
    from layers
    group by segment, origin_year
),

-- In mid-year, the new year is as far written as the one before it was.
written as (
    select
        years.*,
        if(
            years.origin_year = year({{ quarter_end() }})
                and month({{ quarter_end() }}) < 12
                and before.early_share > 0,
            least(before.early_share, 1),
            1
        ) as written
    from years
    left join years as before
        on before.segment = years.segment and before.origin_year = years.origin_year - 1
)

select segment, origin_year, premium / written as premium, prior / written as prior, written
from written
