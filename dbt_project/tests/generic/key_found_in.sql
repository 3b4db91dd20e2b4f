{# dbt's own relationships test takes one column; a layer's key has three. #}
{% test key_found_in(model, columns, to) %}
select {{ columns | join(', ') }}
from {{ model }}
anti join {{ to }} using ({{ columns | join(', ') }})
{% endtest %}
