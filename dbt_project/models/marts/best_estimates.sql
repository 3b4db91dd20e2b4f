{% set named %}(
    select *, {{ segment_names() }}[segment] as segment_name from {{ source('capital', 'capital_provisions') }}
){% endset %}
{{ published(named, 'segment, provision') }}
