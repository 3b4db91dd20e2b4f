{% set columns = 'name, subject, verdict, detail, ' ~ source_columns() %}

with found as (
    select {{ columns }} from {{ source('raw', 'checks') }}
    union all
    select {{ columns }} from {{ ref('int_model_checks') }}
    union all by name
    from {{ ref('int_capital_checks') }}
),

acceptances as (
    select name as accepted_name, subject as accepted_subject, reason
    from {{ source('raw', 'acceptances') }}
    -- Those are applied where the tests are, some of which only `treatyline validate` runs.
    where name <> 'validation'
),

unused as (
    select
        'unused_acceptance' as name,
        concat_ws(' ', accepted_name, accepted_subject) as subject,
        'warn' as verdict,
        'book.toml accepts this warning, but it was not raised.' as detail
    from acceptances
    where not exists (
        from found
        where verdict = 'warn'
            and name = accepted_name
            and subject = coalesce(accepted_subject, subject)
    )
)

select
    {{ columns }},
    (
        select arg_min(reason, (accepted_subject is null, reason))
        from acceptances
        where verdict = 'warn'
            and name = accepted_name
            and subject = coalesce(accepted_subject, subject)
    ) as accepted_reason
from (from found union all by name from unused)
order by name, subject, {{ source_columns() }}, detail
