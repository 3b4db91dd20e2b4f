with dated as (
    select
        * exclude (source_file, source_sheet, source_row),
        expiry + 1 - inception as cover_days,
        {%- for name, years in [('two_ago', -2), ('one_ago', -1), ('now', 0), ('in_one', 1)] %}
        least(
            greatest(cast({{ quarter_end() }} + 1 + to_years({{ years }}) as date) - inception, 0)
                / cover_days,
            1
        ) as earned_{{ name }},
        {%- endfor %}
    from {{ ref('stg_fac') }}
    where inception < {{ in_a_year() }}
)

select
    dated.*,
    rates.rate,
    {{ quarter_end() }} between inception and expiry as in_force,
    {{ months_between('inception', quarter_end() ~ ' + 1') }} as age_months,
    coalesce(lines.fac_loss_ratio, 1) as loss_ratio
from dated
left join {{ ref('int_closing_rates') }} as rates using (currency)
left join {{ ref('stg_lines') }} as lines using (lob)
