select
    coalesce(cover_id, 'FAC') as cover_id,
    uw_year,
    lob,
    {%- for amount in [
        'paid', 'outstanding', 'ibnr', 'reinstatement_premium', 'unexpired_loss', 'unearned_premium'
    ] %}
    {{ whole_sum(amount) }} as {{ amount }},
    {%- endfor %}
from (
    select * exclude (flows) from {{ source('capital', 'ceded_treaties') }}
    union all
    select * exclude (flows) replace (null as paid) from {{ source('capital', 'ceded_fac') }}
) as ceded
where not is_renewal
group by ceded.cover_id, uw_year, lob
order by cover_id, uw_year, lob
