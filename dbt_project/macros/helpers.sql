{# Schemas are named plainly (marts), without dbt's target prefix (main_marts). #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}

{% macro quarter_end() -%}
    (select quarter_end from {{ source('raw', 'close') }})
{%- endmacro %}

{% macro quarters_ago(day) -%}
    cast(date_diff('quarter', {{ day }}, {{ quarter_end() }}) as integer)
{%- endmacro %}

{% macro money(expression) -%}
    cast({{ expression }} as decimal(22, 4))
{%- endmacro %}

{# Booked money stays exact: the rate is made a decimal too. #}
{% macro converted(amount, rate) -%}
    {{ money(amount ~ ' * cast(' ~ rate ~ ' as decimal(16, 10))') }}
{%- endmacro %}

{# A sum of doubles depends on the order of the rows; a sum of decimals does not. #}
{% macro repeatable_sum(expression) -%}
    cast(sum(cast({{ expression }} as decimal(38, 10))) as double)
{%- endmacro %}

{% macro source_columns() -%}
    source_file, source_sheet, source_row
{%- endmacro %}

{% macro layer_name(relation) -%}
    concat({{ relation }}.treaty_id, ' ', {{ relation }}.uw_year, ' layer ', {{ relation }}.layer)
{%- endmacro %}

{% macro sentence(text) -%}
    upper(left({{ text }}, 1)) || substr({{ text }}, 2) || '.'
{%- endmacro %}

{# Whole calendar months, then the part of the next one: 1 January to 1 April is exactly 3. #}
{% macro months_between(start, finish) -%}
    {%- set whole = "date_sub('month', " ~ start ~ ", " ~ finish ~ ")" -%}
    {%- set reached = "(" ~ start ~ " + to_months(cast(" ~ whole ~ " as integer)))" -%}
    ({{ whole }} + date_diff('day', {{ reached }}, {{ finish }})
        / date_diff('day', {{ reached }}, {{ reached }} + interval 1 month))
{%- endmacro %}

{# A mart that is a result as it stands: the columns of its contract, in a fixed order. #}
{% macro published(relation, order) -%}
select {% for name in model.columns %}"{{ name }}"{{ ', ' if not loop.last }}{% endfor %}
from {{ relation }}
order by {{ order }}
{%- endmacro %}

{# Over the rows that have both a cost and a premium. #}
{% macro loss_ratio(cost, premium) -%}
    {{ repeatable_sum('if(' ~ premium ~ ' > 0, ' ~ cost ~ ', null)') }}
        / {{ repeatable_sum('if(' ~ premium ~ ' > 0 and ' ~ cost ~ ' is not null, ' ~ premium ~ ', null)') }}
{%- endmacro %}

{# Squared amounts outgrow a decimal, so a fixed order keeps this sum repeatable. #}
{% macro root_mean(squares, count) -%}
    sqrt(sum({{ squares }} order by {{ squares }}) / {{ count }})
{%- endmacro %}

{# Whether a year, quarter or month, as text, starts after the quarter end. #}
{% macro starts_later(period) -%}
    (
        12 * cast(left({{ period }}, 4) as integer) + case substr({{ period }}, 5, 1)
            when 'Q' then 3 * cast(substr({{ period }}, 6) as integer) - 3
            when '-' then cast(substr({{ period }}, 6) as integer) - 1
            else 0
        end >= 12 * year({{ quarter_end() }}) + month({{ quarter_end() }})
    )
{%- endmacro %}

{# The rows of two results that have the same columns. #}
{% macro both_results(first, second) -%}
    (from {{ source('results', first) }} union all from {{ source('results', second) }})
{%- endmacro %}

{# The part of a cover that is earned at an age in months. Under risks attaching, annual policies
   start evenly through it. #}
{% macro earned(age, months, attaching) -%}
    {%- set at = 'least(greatest(' ~ age ~ ', 0), ' ~ months ~ ' + 12)' -%}
    if(
        {{ attaching }},
        ({{ at }} ** 2 - greatest({{ at }} - {{ months }}, 0) ** 2 - greatest({{ at }} - 12, 0) ** 2)
            / (24 * {{ months }}),
        least({{ at }} / {{ months }}, 1)
    )
{%- endmacro %}

{# A sum that is unknown if any of its parts is. #}
{% macro whole_sum(expression) -%}
    if(count({{ expression }}) = count(*), {{ repeatable_sum(expression) }}, null)
{%- endmacro %}

{% macro in_a_year() -%}
    cast({{ quarter_end() }} + 1 + interval 1 year as date)
{%- endmacro %}

{% macro segment_names() -%}
    [
        'motor_liability', 'other_motor', 'marine_aviation_transport', 'fire_property',
        'general_liability', 'credit_suretyship', 'legal_expenses', 'assistance', 'miscellaneous',
        'np_casualty', 'np_marine_aviation_transport', 'np_property'
    ]
{%- endmacro %}

{# Two figures that should agree do not. One that is unknown has a reason elsewhere. #}
{% macro differ(first, second) -%}
    abs(({{ first }}) - ({{ second }})) > 0.05 + 1e-9 * abs({{ first }})
{%- endmacro %}
