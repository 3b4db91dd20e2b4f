select
    fac_id || ' with ' || reinsurer_id as subject,
    'warn' as verdict,
    format(
        'Its line of {:,.0f} is above the {:,.0f} that this reinsurer may take on one contract.',
        "limit" * ceded_share * share * rate,
        cast(risk_limit as double)
    ) as detail,
    fac.source_file,
    fac.source_sheet,
    fac.source_row
from typed_fac as fac
inner join typed_reinsurers using (reinsurer_id)
inner join rates using (currency)
where expiry >= quarter_end() and inception < quarter_end() + 1 + interval 1 year
    and "limit" * ceded_share * share * rate > risk_limit
