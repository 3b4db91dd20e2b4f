"""The marts behind the headline figures add up to them, or to the extracts."""

import pytest

LAYER = "treaty_id, uw_year, layer"
# Each query gives pairs of figures that must agree.
PAIRS = {
    "construction_manifestations": """select unnest([sum(own.psap), sum(own.psnem)]),
            unnest([any_value(whole.psap), any_value(whole.psnem)])
        from marts.construction_manifestations as own
        join marts.construction_reserves as whole using (segment) group by segment""",
    "construction_cells": """select cumulative,
            sum(developed) over (partition by segment, opening_year order by delay)
        from marts.construction_cells
        union all
        select sum(incurred), (
            select sum(paid + outstanding) from staging.stg_construction_claims as claims
            where claims.segment = cells.segment and size_class = 'attritional'
                and valuation_date = '2025-12-31')
        from marts.construction_cells as cells group by segment""",
    "construction_ranges": """select q995 - mean, if(with_inflation, scr_with_inflation, one_year_scr)
        from marts.construction_ranges join marts.construction_reserves using (segment)
        where horizon = 'one_year' and item = 'total'""",
    "loss_years": """select sum(own.large_losses), any_value(whole.large_losses)
        from marts.loss_years as own
        join marts.generator_calibration as whole using (generator_id) group by generator_id""",
    # The largest of a Poisson number of Pareto losses has a closed form.
    "exceedance_curves": """select oep,
            threshold * (frequency_mean / -ln(1 - 1 / return_period)) ** (1 / shape)
        from marts.exceedance_curves join staging.stg_generators using (generator_id, uw_year)
        where severity = 'pareto' and cap is null and frequency_mean > 1
            and coalesce(frequency_variance, frequency_mean) = frequency_mean""",
    "payment_patterns": """select own.share, given.share
        from (from marts.payment_patterns where source = 'given' and age_months > 0) as own
        left join (from staging.stg_patterns where kind = 'payment') as given
            using (lob, age_months)
        union all
        select arg_max(share, age_months), 1 from marts.payment_patterns group by lob, business""",
    "reinsurer_profiles": """select sum(own.expected_recoveries),
            any_value(whole.expected_recoveries - treaty_recoveries)
        from marts.reinsurer_profiles as own
        join marts.reinsurer_exposure as whole using (reinsurer_id)
        group by reinsurer_id, split_by""",
    "reinsurer_quantiles": """select unnest([correlated, independent]),
            unnest([var995, var995_independent])
        from marts.reinsurer_quantiles join marts.reinsurer_exposure using (reinsurer_id)
        where level = 0.995""",
    "scr_parameters": """select cast(value as double), amount
        from (from staging.stg_supplied_amounts where date = '2025-12-31')
        left join marts.scr_parameters on name = item""",
    "triangle_links": """select start_value, value
        from marts.triangle_links join marts.triangle_cells
            using (segment, measure, origin, development)""",
    "triangle_factors": """select any_value(factor), sum(end_value) / sum(start_value)
        from marts.triangle_factors join marts.triangle_links using (segment, measure, development)
        where method = 'mack' and measure in ('paid', 'incurred')
        group by segment, measure, development having min(start_value) > 0""",
    "triangle_selections": """select factor, value
        from marts.triangle_selections join marts.triangle_factors using (segment, measure)
        where selection = 'tail' and method = 'selected' and next_development is null""",
    "layer_severity": f"""select ultimate_claims * claim_mean, modelled_loss
        from marts.layer_severity join marts.treaty_reconciliation using ({LAYER})
        join staging.stg_treaties using ({LAYER})
        where coalesce(aad, aal, reinstatements) is null""",
}


@pytest.mark.parametrize("query", PAIRS.values(), ids=PAIRS)
def test_its_figures_agree_with_their_counterparts(demo, query):
    pairs = demo.rows(f"select a::double as a, b::double as b from ({query}) as pairs (a, b)")
    assert any(pair["a"] for pair in pairs)
    assert [pair["a"] for pair in pairs] == pytest.approx([pair["b"] for pair in pairs])
