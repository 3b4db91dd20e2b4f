with lines as (
    select *, list_position({{ segment_names() }}, segment) as own from {{ ref('stg_lines') }}
),

-- Excess treaties are accepted into a non-proportional segment, whatever their line's own.
placed as (
    select
        lines.* exclude (segment),
        is_excess,
        case
            when own >= 10 or not is_excess then own
            when own in (1, 5) then 10
            when own = 3 then 11
            else 12
        end as segment
    from lines
    cross join (values (false), (true)) as kinds (is_excess)
)

select
    * exclude (own, catastrophe, {{ source_columns() }}),
    case segment
        when 1 then 'motor'
        when 3 then catastrophe
        when 5 then coalesce(catastrophe, 'other_liability')
        when 6 then 'credit'
        when 9 then 'miscellaneous'
        when 10 then if(own = 5, 'np_liability', 'np_casualty')
        when 11 then 'np_' || catastrophe
        when 12 then if(own = 6, 'np_credit', 'np_property')
    end as catastrophe
from placed
