{{ config(meta={'dagster': {'ref': {'name': 'scr_volumes'}}}) }}
-- The premium that is earned is no less than the published one,
-- and each volume is at least a net year of it.
with treaties as (
    select treaty_id as subject, sum(premium) as published
    from {{ ref('treaty_years') }}
    where premium > 0
    group by treaty_id
),

earning as (
    select unit as subject, sum(premium) as earning
    from {{ ref('int_business') }}
    where not is_renewal and type not in ('triangle', 'construction', 'booked', 'plan')
    group by unit
),

earned as (
    select segment, earned_last from {{ ref('int_business') }}
    union all
    select
        segment,
        cast(ceded_premium as double) * greatest(
            least(expiry, {{ quarter_end() }}) + 1
                - greatest(inception, cast({{ quarter_end() }} + 1 - interval 1 year as date)),
            0
        ) / (expiry + 1 - inception)
    from {{ ref('fac_cessions') }}
    inner join {{ ref('int_lines') }} using (lob)
    where fac_basis = 'apart' and not is_excess
),

segments as (
    select segment, sum(earned_last) as published, count(*) as row_count from earned group by segment
)

select subject, published, earning as found
from treaties
left join earning using (subject)
where coalesce(earning < published - 0.05 - 1e-9 * published, true)

union all
select segment_name, published, earned_last
from {{ ref('scr_volumes') }}
left join segments using (segment)
where abs(coalesce(published, 0) - earned_last) > 0.05 + 1e-4 * coalesce(row_count, 0)
    or premium_volume < earned_next - ceded_next - 0.05 - 1e-9 * earned_next
