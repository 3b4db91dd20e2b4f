{{ config(meta={'dagster': {'ref': {'name': 'programme_options'}}}) }}
-- The search has its own quicker arithmetic. On today's programme it must give the close's figures.
with today as (from {{ ref('programme_options') }} where option_id = 0),

sides (subject, first, second) as (
    select 'scr', scr, (select amount from {{ ref('scr') }} where module = 'scr') from today
    union all
    select 'cost', cost, gross - net
    from today, {{ ref('income_statement') }}
    where programme = 'today' and item = 'result'
    union all
    select 'net premium', net_premium, premium
    from today, {{ ref('outward_year') }}
    where level = 'book' and basis = 'net'
    union all
    select 'best', cost, gross - net
    from {{ ref('programme_options') }}, {{ ref('income_statement') }}
    where (selected or nearest) and programme = 'best' and item = 'result'
)

from sides where {{ differ('first', 'second') }}
