with counts as (
    select
        name,
        count(*) filter (where verdict = 'warn') as warnings,
        count(accepted_reason) as accepted
    from {{ ref('checks') }}
    group by name
)

select
    name,
    title,
    level,
    case
        when warnings > 0 then 'warn'
        when untested_because is not null then 'not_testable'
        else 'pass'
    end as verdict,
    coalesce(warnings, 0) as warnings,
    coalesce(accepted, 0) as accepted,
    untested_because
from {{ source('raw', 'data_checks') }}
left join counts using (name)
order by position
