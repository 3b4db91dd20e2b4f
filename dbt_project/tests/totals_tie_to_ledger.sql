{{ config(meta={'dagster': {'ref': {'name': 'reserve_summary'}}}) }}
-- Every level of the summary adds up to the ledger's own currencies at their closing rates.
{% for amount in ['premium', 'paid', 'outstanding'] %}
select level, '{{ amount }}' as amount, summary, ledger
from (
    select level, coalesce(sum({{ amount }}), 0) as summary
    from {{ ref('reserve_summary') }}
    right join (select unnest(['book', 'lob', 'cedant', 'treaty', 'uw_year']) as level) using (level)
    group by level
)
cross join (
    select
        coalesce(sum(original_{{ amount }} * rates.rate), 0) as ledger,
        -- Each row is rounded to four places, and its rate to ten.
        1e-4 * count(*) + 1e-10 * coalesce(sum(abs(original_{{ amount }}) * (1 + rates.rate)), 0)
            as rounding
    from {{ ref('treaty_ledger') }}
    inner join {{ ref('int_closing_rates') }} as rates using (currency)
)
where abs(summary - ledger) > rounding
{{ 'union all' if not loop.last }}
{% endfor %}
