version: 2

sources:
  - name: results
    tables:
      - name: layer_quotes
      - name: layer_burns

models:
  - name: layer_prices
    description: "One row per layer of the latest underwriting years, and pricing method."
    data_tests:
      - unique_key:
          name: one_price_per_method
          arguments: {columns: [treaty_id, uw_year, layer, method]}
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: cedant, data_type: varchar, description: "The ceding company."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: type, data_type: varchar, description: "Kind of contract."}
      - {name: method, data_type: varchar, description: "`frequency_severity`, `burning_cost`, `exposure`, `credibility`, or `none` if the book has data for no method."}
      - {name: selected, data_type: boolean, description: "The layer's price. False on all its rows if no method gives a whole one."}
      - {name: status, data_type: varchar, description: "`ok`, `warning` (a figure with a caveat) or `failed` (no price)."}
      - {name: priced_loss, data_type: "decimal(22, 4)", description: "Pricing's own expected loss, for comparison."}
      - {name: premium, data_type: "decimal(22, 4)", description: "Booked so far, without reinstatement premiums, for comparison."}
      - {name: expected_loss, data_type: double, description: "The year's expected cession, after all terms, undiscounted."}
      - {name: sd_loss, data_type: double, description: "Its standard deviation. NULL if infinite or unknown."}
      - {name: q995, data_type: double, description: "Its 99.5% quantile, where the method has a law."}
      - {name: reinstatement_factor, data_type: double, description: "Expected reinstatement premium per unit of premium."}
      - {name: upfront_premium, data_type: double, description: "The pure premium at inception: `expected_loss / (1 + reinstatement_factor)`."}
      - {name: risk_load, data_type: double, description: "Added to the expected loss for its uncertainty."}
      - {name: expenses, data_type: double, description: "On the expected loss and the risk load."}
      - {name: brokerage, data_type: double, description: "On the commercial premium."}
      - {name: commission, data_type: double, description: "Expected, on a proportional treaty's own premium, else on the quoted one."}
      - {name: profit_commission, data_type: double, description: "Expected, on the same premium."}
      - {name: no_claims_bonus, data_type: double, description: "Expected, on the same premium."}
      - {name: commercial_premium, data_type: double, description: "The expected loss plus the six amounts above. It includes reinstatement premiums."}
      - {name: quoted_premium, data_type: double, description: "The part of that to charge at inception."}
      - {name: rate_on_line, data_type: double, description: "The quoted premium over the limit."}
      - {name: payback, data_type: double, description: "The limit over the quoted premium, in years."}
      - {name: expected_claims, data_type: double, description: "Claims above the retention in a year."}
      - {name: attachment_probability, data_type: double, description: "That a loss passes the retention; for a stop loss, that the year does."}
      - {name: attachment_return_period, data_type: double, description: "Its inverse, in years."}
      - {name: exhaustion_probability, data_type: double, description: "That the year's layer losses add up to one limit, before the annual terms."}
      - {name: exhaustion_return_period, data_type: double, description: "Its inverse, in years."}
      - {name: single_exhaustion_probability, data_type: double, description: "That one loss takes the whole limit."}
      - {name: single_exhaustion_return_period, data_type: double, description: "Its inverse, in years."}
      - {name: burning_cost, data_type: double, description: "The mean of the past years' `as_if_cost`, by their `weight`."}
      - {name: plain_mean, data_type: double, description: "The same mean without weights."}
      - {name: unused_cover, data_type: double, description: "Added to the burning cost, for the cover above the largest past loss."}
      - {name: observed_total, data_type: double, description: "All past layer losses, as-if, before development and the annual terms."}
      - {name: burning_cv, data_type: double, description: "The past years' weighted standard deviation over the burning cost."}
      - {name: credibility, data_type: double, description: "The weight of the burning cost in the blend."}
      - {name: reason, data_type: varchar, description: "Why it has no price, or the caveat on it."}

  - name: burning_costs
    description: "One row per priced layer and year of its loss history."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: year, data_type: integer, description: "The past treaty year."}
      - {name: claims, data_type: integer, description: "Its as-if risks or events that reach the layer."}
      - {name: layer_loss, data_type: double, description: "Their cost to the layer so far, before the annual terms."}
      - {name: reported_share, data_type: double, description: "The share of the year taken to be known."}
      - {name: exposure_factor, data_type: double, description: "The priced year's exposure over this year's."}
      - {name: ceded, data_type: double, description: "The layer loss developed to ultimate, after the annual terms."}
      - {name: reinstatement_factor, data_type: double, description: "The reinstatement premium on that, per unit of premium."}
      - {name: as_if_cost, data_type: double, description: "`ceded * exposure_factor`."}
      - {name: weight, data_type: double, description: "The year's part in the burning cost. A layer's weights add up to 1."}
