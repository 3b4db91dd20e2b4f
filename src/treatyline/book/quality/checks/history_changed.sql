-- The previous close's records against today's, both as of that close.
with records as (
    select
        is_now,
        claim_name(claim_id, treaty_id, uw_year, layer) as subject,
        'The advice of ' || advice_date as record,
        concat_ws(
            ', ',
            status,
            'loss on ' || occurrence_date,
            'paid ' || money(currency, paid),
            'outstanding ' || money(currency, outstanding),
            'ground-up ' || money(currency, fgu)
        ) as content,
        source_file,
        source_sheet,
        source_row
    from (
        select true as is_now, * from advices where advice_date <= earlier_end()
        union all by name
        -- A claim that has gone altogether has a check of its own.
        select false as is_now, * from earlier_advices
        semi join advices using (claim_id, treaty_id, uw_year, layer)
    )
    -- Nearly all advices are unchanged, and are dropped before any text is made of them.
    qualify count(*) over (
        partition by claim_id, treaty_id, uw_year, layer, advice_date, occurrence_date, status,
            currency, paid, outstanding, fgu
    ) = 1

    union all
    select
        is_now,
        layer_name(treaty_id, uw_year, layer),
        'The ' || currency || ' premium of ' || booking_date,
        money(currency, sum(amount)),
        arg_min(source_file, row_id),
        arg_min_null(source_sheet, row_id),
        arg_min(source_row, row_id)
    from (
        select true as is_now, * from bookings
        union all by name
        select false as is_now, * from earlier_premiums
    )
    where booking_date <= earlier_end()
    group by is_now, treaty_id, uw_year, layer, currency, booking_date

    union all
    select
        is_now,
        layer_name(treaty_id, uw_year, layer),
        'The layer',
        concat_ws(
            ', ',
            type,
            currency,
            inception || ' to ' || expiry,
            basis,
            'retention ' || cast(retention as double),
            'limit ' || cast("limit" as double),
            'aad ' || cast(aad as double),
            'aal ' || cast(aal as double),
            'reinstatements ' || reinstatements,
            'share ' || share
        ),
        source_file,
        source_sheet,
        source_row
    from (
        select true as is_now, * from typed_treaties
        union all by name
        select false as is_now, * from earlier_treaties
    )
    where inception <= earlier_end()

    union all
    select
        is_now,
        segment || ' ' || measure,
        'The cell of ' || origin || ' at ' || development || ' months',
        format('{:.12g}', value),
        source_file,
        source_sheet,
        source_row
    from (
        select true as is_now, * from typed_triangles
        union all by name
        select false as is_now, * from earlier_triangles
    )
    where origin_month + development <= 12 * year(earlier_end()) + month(earlier_end())
)

select
    subject,
    'warn' as verdict,
    record || case
        when earlier.content is null then ' was not in the close of ' || earlier_quarter()
            || '. It is ' || today.content || '.'
        else ' was ' || earlier.content || ' in the close of ' || earlier_quarter() || '. '
            || coalesce(
                'It is now ' || today.content || '.',
                'It has gone; the row is in that close''s inputs.'
            )
    end as detail,
    if(today.is_now, today.source_file, earlier.source_file) as source_file,
    if(today.is_now, today.source_sheet, earlier.source_sheet) as source_sheet,
    if(today.is_now, today.source_row, earlier.source_row) as source_row
from (from records where is_now) as today
full outer join (from records where not is_now) as earlier using (subject, record)
where today.content is distinct from earlier.content
