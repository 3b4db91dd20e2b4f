{% set totals %}(
    select
        *,
        last_day(make_date((valuation_month - 1) // 12, (valuation_month - 1) % 12 + 1, 1))
            as valuation_date
    from {{ source('results', 'cover_totals') }}
){% endset %}
{{ published(totals, 'segment') }}
