{# Nobody reads a draft while it is built, so a table needs no backup and no rename. #}
{% materialization table, adapter='duckdb' %}
    {% set relation = this.incorporate(type='table') %}
    {% call statement('main') -%}
        drop table if exists {{ relation }};
        {{ create_table_as(False, relation, compiled_code) }}
    {%- endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}
