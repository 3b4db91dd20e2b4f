with cessions as (
    select
        reinsurer_id,
        contracts.type,
        contracts.entity,
        contracts.lob,
        case
            when hit_probability < 0.002 then 'under 0.2%'
            when hit_probability <= 0.005 then '0.2% to 0.5%'
            else 'over 0.5%'
        end as hit_probability,
        expected_loss * reinsurer_share as expected
    from {{ ref('fac_cessions') }}
    inner join {{ ref('fac_contracts') }} as contracts using (fac_id)
    where treatment = 'simulated'
)

select
    reinsurer_id,
    split_by,
    name,
    count(*) as contracts,
    {{ repeatable_sum('expected') }} as expected_recoveries
from cessions
unpivot (name for split_by in (type, entity, lob, hit_probability))
group by reinsurer_id, split_by, name
order by reinsurer_id, split_by, name
