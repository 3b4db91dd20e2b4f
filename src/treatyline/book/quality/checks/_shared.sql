-- What the checks have in common. Each gives subject, verdict, detail and the source row.
create temp macro quarter_end() as (select quarter_end from raw.close);
create temp macro earlier_end() as (select quarter_end from earlier_close);
create temp macro earlier_quarter() as (select quarter from earlier_close);
create temp macro layer_name(treaty_id, uw_year, layer) as
    concat(treaty_id, ' ', uw_year, ' layer ' || layer);
create temp macro claim_name(claim_id, treaty_id, uw_year, layer) as
    'Claim ' || claim_id || ', ' || layer_name(treaty_id, uw_year, layer);
create temp macro money(currency, amount) as format('{} {:,.2f}', currency, cast(amount as double));

create temp view advices as from typed_claims where advice_date <= quarter_end();
create temp view bookings as from typed_premiums where booking_date <= quarter_end();
create temp view earlier_advices as from earlier_claims where advice_date <= earlier_end();

create temp table latest_ids as
select arg_max(row_id, advice_date) as row_id
from advices
group by claim_id, treaty_id, uw_year, layer;

create temp view latest as from advices semi join latest_ids using (row_id);

create temp view earlier_latest as
from earlier_advices
qualify advice_date = max(advice_date) over (partition by claim_id, treaty_id, uw_year, layer);

-- Each advice since the previous close that lowers the paid or changes the currency. Its forerunner
-- is the advice before it or, for a claim's latest, how that claim stood at the previous close.
create temp table setbacks as
with steps as (
    select
        row_id,
        currency,
        paid,
        advice_date,
        lag(currency) over claim as earlier_currency,
        lag(paid) over claim as earlier_paid,
        lag(advice_date) over claim as earlier_date
    from advices
    window claim as (partition by claim_id, treaty_id, uw_year, layer order by advice_date)
    qualify not coalesce(advice_date <= earlier_end(), false)
        and (currency <> earlier_currency or paid < earlier_paid)
),

since_the_close as (
    select
        latest.row_id,
        latest.currency,
        latest.paid,
        latest.advice_date,
        earlier.currency,
        earlier.paid,
        earlier_end()
    from latest
    inner join earlier_latest as earlier using (claim_id, treaty_id, uw_year, layer)
    anti join (from steps inner join advices using (row_id))
        using (claim_id, treaty_id, uw_year, layer)
    where latest.currency <> earlier.currency or latest.paid < earlier.paid
)

select advices.*, earlier_currency, earlier_paid, earlier_date
from (from steps union all from since_the_close)
inner join advices using (row_id);

create temp view rates as
select currency, rate, date, source_file, source_sheet, source_row
from typed_fx_rates
where date <= quarter_end() and currency <> (select currency from raw.close)
qualify date = max(date) over (partition by currency)
union all
select currency, 1, quarter_end, null, null, null from raw.close;

-- What counts only at its own date. A quarter's own file may hold that date alone, so what the
-- previous close used is added, without a file.
create temp view dated_items as
with booked as (
    select segment, date, source_file from typed_booked_reserves
    union all select segment, date, null from earlier_booked_reserves where date = earlier_end()
),

ceded as (
    select lob, date, source_file from typed_ceded_reserves
    union all select lob, date, null from earlier_ceded_reserves where date = earlier_end()
),

names as (
    select name, date, source_file from typed_counterparties
    union all select name, date, null from earlier_counterparties where date = earlier_end()
),

supplied as (
    select item, segment, date, source_file from typed_supplied_amounts
    union all
    select item, segment, date, null from earlier_supplied_amounts where date = earlier_end()
),

items (input_table, consequence, item, date, source_file) as (
    select 'booked_reserves', 'the modelled reserve, if any, is used instead', * from booked
    union all
    select 'ceded_reserves', 'the ceded FAC reserve is estimated instead', * from ceded
    union all
    select 'counterparties', 'the default risk leaves it out', * from names
    union all
    select
        'supplied_amounts',
        'the SCR goes without it',
        concat_ws(' of ', item, segment),
        date,
        source_file
    from supplied
)

from items
-- Without lines there is no SCR.
where input_table in ('booked_reserves', 'ceded_reserves') or exists (from typed_lines);
