{{ config(meta={'dagster': {'ref': {'name': 'reinsurer_exposure'}}}) }}
-- Gross is ceded plus net, and what is ceded is what the covers and their reinsurers pay.
with book as (
    select
        {%- for basis in ['gross', 'ceded', 'net'] %}
        max(mean) filter (where basis = '{{ basis }}') as {{ basis }},
        {%- endfor %}
    from {{ ref('outward_year') }}
    where level = 'book'
),

sides (subject, first, second) as (
    select 'gross', gross, ceded + net from book
    union all
    select 'covers', ceded, (select {{ whole_sum('mean') }} from {{ ref('outward_programme') }}) from book
    union all
    select 'reinsurers', ceded, (select {{ whole_sum('treaty_recoveries') }} from {{ ref('reinsurer_exposure') }})
    from book
    union all
    select reinsurer_id, expected_recoveries - treaty_recoveries, coalesce(fac, 0)
    from {{ ref('reinsurer_exposure') }}
    left join (
        select reinsurer_id, sum(expected_recoveries) as fac
        from {{ ref('reinsurer_profiles') }}
        where split_by = 'type'
        group by reinsurer_id
    ) using (reinsurer_id)
)

from sides where {{ differ('first', 'second') }}
