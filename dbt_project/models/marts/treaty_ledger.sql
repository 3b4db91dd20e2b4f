with entries as (
    select treaty_id, uw_year, layer, currency, amount as premium from {{ ref('int_bookings') }}
    union all by name
    select treaty_id, uw_year, layer, currency, paid, outstanding from {{ ref('int_claims') }}
),

totals as (
    select
        treaty_id,
        uw_year,
        layer,
        currency,
        {%- for amount in ['premium', 'paid', 'outstanding'] %}
        {{ money('coalesce(sum(' ~ amount ~ '), 0)') }} as original_{{ amount }},
        {%- endfor %}
    from entries
    group by treaty_id, uw_year, layer, currency
)

select
    treaty_id,
    uw_year,
    layer,
    currency,
    original_premium,
    original_paid,
    original_outstanding,
    rate,
    {%- for amount in ['premium', 'paid', 'outstanding'] %}
    {{ converted('original_' ~ amount, 'rate') }} as {{ amount }},
    {%- endfor %}
from totals
left join {{ ref('int_closing_rates') }} using (currency)
order by treaty_id, uw_year, layer, currency
