select name, subject, verdict, detail from {{ source('raw', 'checks') }}
union all
select name, subject, verdict, detail from {{ ref('int_ledger_checks') }}
union all
select name, subject, verdict, detail from {{ ref('int_model_checks') }}
order by name, subject, detail
