with parts as (
    select
        latest.*,
        if(
            loss_unit = 'event' and event_id is not null, 'Event ' || event_id, 'Claim ' || claim_id
        ) as loss,
        retention,
        "limit",
        treaties.currency as treaty_currency,
        treaties.share,
        coalesce(aad, 0) as aad,
        least(aal, (reinstatements + 1) * "limit") as aal,
        claim_rate.rate / treaty_rate.rate as to_treaty_currency,
        (paid + outstanding) * to_treaty_currency as booked
    from latest
    inner join typed_treaties as treaties using (treaty_id, uw_year, layer)
    inner join rates as claim_rate on latest.currency = claim_rate.currency
    inner join rates as treaty_rate on treaties.currency = treaty_rate.currency
    left join typed_clauses as clauses using (treaty_id, uw_year, layer)
    -- An index clause gives each claim terms of its own, which depend on when it is paid.
    where treaties.type = 'xl' and clauses.index_id is null
),

claims as (
    select
        * replace (sum(booked) over same_loss as booked),
        case when count(fgu) over same_loss = count(*) over same_loss then
            least(greatest(sum(fgu * to_treaty_currency) over same_loss - retention, 0), "limit")
        end as layer_loss
    from parts
    window same_loss as (partition by treaty_id, uw_year, layer, loss)
    qualify row_id = min(row_id) over same_loss
),

years as (
    select
        treaty_id,
        uw_year,
        layer,
        sum(booked) as year_booked,
        any_value(aad > 0) or coalesce(sum(layer_loss) > any_value(aal), false)
            or count(layer_loss) < count(*) and any_value(aal) is not null as annual_terms_bite,
        case when count(layer_loss) = count(*) then any_value(share)
            * least(greatest(sum(layer_loss) - any_value(aad), 0), any_value(aal))
        end as year_due
    from claims
    group by treaty_id, uw_year, layer
),

-- Annual terms fall on the year, and a cedant may spread them over its claims in any order.
compared as (
    select
        *,
        if(annual_terms_bite, year_booked, booked) as found,
        if(annual_terms_bite, year_due, share * layer_loss) as due
    from claims
    inner join years using (treaty_id, uw_year, layer)
)

select
    if(annual_terms_bite, '', loss || ', ') || layer_name(treaty_id, uw_year, layer) as subject,
    'warn' as verdict,
    if(annual_terms_bite, loss || ' and the year''s others are', 'It is')
        || ' booked at ' || money(treaty_currency, found) || ', but the terms give '
        || money(treaty_currency, due) || ' for the ground-up cost'
        || if(currency <> treaty_currency, ', at the closing rates.', '.') as detail,
    source_file,
    source_sheet,
    source_row
from compared
cross join tolerances
where abs(found - due) > greatest(terms_tolerance * greatest(abs(found), due), 1)
