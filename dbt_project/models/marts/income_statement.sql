{% set statements %}(
    from {{ source('capital', 'year_statement') }}
    union all
    from {{ source('capital', 'search_statement') }}
){% endset %}
{{ published(statements, 'programme desc, position') }}
