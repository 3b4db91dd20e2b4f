{# The close's figures worked out again in SQL, sharing only their inputs with the numerics. #}
{% set key = 'treaty_id, uw_year, layer' %}

with cells as (
    select
        segment,
        measure,
        origin,
        development,
        cast(value as double) as value,
        lead(cast(value as double)) over by_age as next_value,
        lead(development) over by_age - development as step,
        min(development) over (partition by segment, measure, origin) as first_age
    from {{ ref('int_triangle_cells') }}
    window by_age as (partition by segment, measure, origin order by development)
),

regular as (
    select segment, measure
    from cells
    group by segment, measure
    having count(distinct step) = 1 and count(distinct first_age) = 1
),

factors as (
    select
        segment,
        measure,
        development,
        sum(next_value order by origin) / nullif(sum(value order by origin), 0) as factor
    from cells
    where next_value is not null and value >= 0
    group by segment, measure, development
),

origins as (
    select
        segment,
        measure,
        origin,
        if(value = 0, 0, value * (coalesce(product(factor order by factor), 1) - 1)) as reserve,
        value = 0 or count(factor) = count(factors.development) as is_known
    from (from cells semi join regular using (segment, measure) where next_value is null) as latest
    left join (select segment as its_segment, measure as its_measure, development, factor from factors) as factors
        on segment = its_segment and measure = its_measure and factors.development >= latest.development
    group by segment, measure, origin, value
),

ladders as (
    select segment, measure, sum(reserve order by origin) as mirror
    from origins
    group by segment, measure
    having bool_and(is_known)
),

points as (
    select
        lob,
        age_months as low,
        share as low_share,
        lead(age_months, 1, 100000) over by_age as high,
        lead(share, 1, share) over by_age as high_share
    from {{ ref('int_given_patterns') }}
    where kind = 'reporting' and age_months > 0
    window by_age as (partition by lob order by age_months)
),

-- Layers on a given pattern, with no annual term or index to tie their claims together.
layers as (
    select
        {{ key }},
        lob,
        cast(retention as double) as retention,
        cast("limit" as double) as width,
        share * rate as to_books,
        cast(priced_loss as double) * rate as priced,
        greatest(
            {{ earned('age_months', 'cover_months', "basis = 'risks_attaching'") }}
                - low_share - (high_share - low_share) * (age_months - low) / (high - low),
            0
        ) as late
    from {{ ref('int_layers') }}
    inner join points using (lob)
    where age_months >= low and age_months < high
        and type <> 'stop_loss'
        and coalesce(aad, 0) = 0 and aal is null and reinstatements is null and index_id is null
),

-- A Pareto law is a generalised one, whose scale is its threshold over its index.
laws as (
    select
        generator_id,
        uw_year,
        cast(threshold as double) as threshold,
        frequency_mean,
        if(severity = 'pareto', 1 / shape, shape) as xi,
        if(severity = 'pareto', threshold / shape, scale) as sigma
    from {{ ref('int_generators') }}
    where severity in ('gpd', 'pareto') and cap is null
        and coalesce(frequency_variance, frequency_mean) <= frequency_mean
        and xi between 0.001 and 0.999
),

compounded as (
    select
        {{ key }},
        generator_id,
        {%- for name, point in [('low', 'retention'), ('high', "retention + coalesce(width, 'infinity')")] %}
        (1 + xi * (({{ point }}) / to_treaty_currency - threshold) / sigma) as {{ name }},
        {%- endfor %}
        if(low >= 1, low ** (1 - 1 / xi) - high ** (1 - 1 / xi), null) * sigma / (1 - xi)
            * frequency_mean * to_treaty_currency * to_books * late as ibnyr
    from layers
    inner join {{ source('results', 'layer_links') }} using ({{ key }})
    inner join {{ ref('int_layer_generators') }} using ({{ key }}, generator_id)
    left join laws using (generator_id, uw_year)
    semi join (from {{ source('results', 'layer_models') }} where replication = 'pass') using ({{ key }})
    where mapping_status <> 'ambiguous'
),

estimates as (
    select {{ key }}, 'generators' as method, {{ whole_sum('ibnyr') }} as mirror
    from compounded
    group by {{ key }}
    union all
    select {{ key }}, 'bornhuetter_ferguson', priced * late from layers
),

modules as (
    select
        {%- for name in [
            'premium_reserve', 'catastrophe', 'lapse', 'default_type1', 'default_type2', 'market',
            'life', 'health', 'intangible', 'operational', 'adjustment', 'scr'
        ] %}
        max(amount) filter (where module = '{{ name }}') as {{ name }},
        {%- endfor %}
    from {{ ref('scr') }}
),

capital as (
    select
        scr,
        sqrt(premium_reserve ** 2 + 0.5 * premium_reserve * catastrophe + catastrophe ** 2 + lapse ** 2)
            as non_life,
        sqrt(default_type1 ** 2 + 1.5 * default_type1 * default_type2 + default_type2 ** 2) as credit,
        sqrt(
            market ** 2 + credit ** 2 + life ** 2 + health ** 2 + non_life ** 2
            + 0.5 * market * (credit + life + health + non_life)
            + 0.5 * credit * (life + health) + credit * non_life + 0.5 * life * health
        ) + intangible + operational + adjustment as mirror
    from modules
),

pairs as (
    select 'Chain Ladder' as subject, segment || ' ' || measure as item, reserve as model, mirror
    from ladders
    inner join {{ ref('triangle_totals') }} using (segment, measure)
    where method = 'mack'
    union all
    select 'IBNYR by ' || method, {{ layer_name('estimates') }}, ibnyr, mirror
    from estimates
    inner join {{ ref('reserve_methods') }} using ({{ key }}, method)
    union all
    select 'SCR', 'its aggregation', scr, mirror from capital
)

select subject, item, model, mirror, abs(model - mirror) / greatest(abs(model), 1) as gap
from pairs
where model is not null and mirror is not null
