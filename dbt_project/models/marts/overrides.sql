with targets as (
    select
        override_id,
        kind,
        author,
        approver,
        reason,
        effective,
        expires,
        string_agg(
            case kind
                when 'reserve' then {{ layer_name('own') }} || format(': {:,.2f}', value)
                when 'factor'
                    then format('{} {}, from {} months: {}', segment, measure, development, value)
                when 'fit' then format('{} {}, {}: {}', generator_id, uw_year, parameter, value)
                else {{ layer_name('own') }} || ': ' || generator_id
            end,
            '; ' order by treaty_id, uw_year, layer, generator_id, parameter, segment, measure, development
        ) as target
    from {{ ref('int_overrides') }} as own
    group by override_id, kind, author, approver, reason, effective, expires
)

select
    override_id,
    kind,
    target,
    without_override,
    with_override,
    book_effect,
    author,
    approver,
    reason,
    effective,
    expires
from targets
inner join {{ source('results', 'override_effects') }} using (override_id)
order by override_id
