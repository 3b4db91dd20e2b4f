{% set joined %}(
    select
        exposure.*,
        reinsurers.name,
        reinsurers.rating,
        cast(reinsurers.appetite_limit as double) as appetite_limit,
        sum(var995) over (order by var995 desc, reinsurer_id)
            / nullif(sum(var995 order by reinsurer_id) over (), 0) as cumulative_share
    from {{ source('capital', 'exposure_reinsurers') }} as exposure
    inner join {{ ref('int_reinsurers') }} as reinsurers using (reinsurer_id)
){% endset %}
{{ published(joined, 'reinsurer_id') }}
