{% set tests = [
    'coherence', 'mirror', 'booked', 'volatility', 'stability', 'alternative', 'backtest',
    'assumptions', 'findings'
] %}

with found as (
    from {{ ref('int_validation') }}
    union all by name
    select
        test,
        'the close' as subject,
        if(test = 'findings', 'pass', 'not_testable') as verdict,
        if(test = 'findings', 'No finding is open', 'It has no figure of this kind') as evidence
    from (select unnest({{ tests }}) as test)
    where test not in (select test from {{ ref('int_validation') }})
),

explained as (
    select
        *,
        (
            select min(reason)
            from {{ source('raw', 'acceptances') }} as accepted
            where accepted.name = 'validation'
                and accepted.subject = found.test || ': ' || found.subject
                and found.verdict in ('warn', 'fail')
                -- A finding is resolved in its own table.
                and found.test <> 'findings'
        ) as accepted_reason
    from found
)

select
    test,
    subject,
    verdict,
    statistic,
    threshold,
    evidence || '.' as evidence,
    accepted_reason,
    verdict = 'fail' and accepted_reason is null
        and test in ('coherence', 'mirror', 'booked', 'findings') as blocks
from explained
order by list_position({{ tests }}, test), subject
