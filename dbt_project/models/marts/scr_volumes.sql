{% set named %}(
    select *, {{ segment_names() }}[segment] as segment_name from {{ source('capital', 'capital_volumes') }}
){% endset %}
{{ published(named, 'segment') }}
