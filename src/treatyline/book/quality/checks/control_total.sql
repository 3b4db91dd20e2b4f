with entries as (
    select 'premium' as measure, treaty_id, uw_year, layer, currency, amount from bookings
    union all
    select 'paid', treaty_id, uw_year, layer, currency, paid from latest
    union all
    select 'outstanding', treaty_id, uw_year, layer, currency, outstanding from latest
),

booked as (
    select measure, entries.currency, cedant, lob, treaty_id, uw_year, sum(amount) as amount
    from entries
    left join typed_treaties using (treaty_id, uw_year, layer)
    group by measure, entries.currency, cedant, lob, treaty_id, uw_year
),

controls as (
    from typed_control_totals where date = quarter_end()
),

ties as (
    select
        *,
        (
            select coalesce(sum(booked.amount), 0)
            from booked
            where booked.measure = controls.measure
                and booked.currency = controls.currency
                and (controls.cedant is null or booked.cedant = controls.cedant)
                and (controls.lob is null or booked.lob = controls.lob)
                and (controls.treaty_id is null or booked.treaty_id = controls.treaty_id)
                and (controls.uw_year is null or booked.uw_year = controls.uw_year)
        ) as extracted
    from controls

    -- A ledger that totals the whole book, and omits a currency, says that there is none of it.
    union all by name
    select measure, currency, 0 as amount, sum(amount) as extracted
    from booked
    semi join (from controls where coalesce(cedant, lob, treaty_id, uw_year::varchar) is null)
        using (measure)
    anti join controls using (measure, currency)
    group by measure, currency
)

select
    concat_ws(' ', measure, currency, cedant, lob, treaty_id, uw_year) as subject,
    if(abs(extracted - amount) > coalesce(tolerance, control_tolerance), 'warn', 'pass') as verdict,
    'The extracts give ' || money(currency, extracted) || ' and the ledger '
        || money(currency, amount) || ': a difference of ' || money(currency, extracted - amount)
        || '.' || case
            when cedant not in (select cedant from typed_treaties)
                then ' No treaty has a cedant spelt like that.'
            when lob not in (select lob from typed_treaties) then ' No treaty is of that line.'
            else ''
        end as detail,
    source_file,
    source_sheet,
    source_row
from ties
cross join tolerances

union all
select 'control_totals', 'warn', 'None is dated ' || quarter_end() || '.', null, null, null
where not exists (from controls)
