version: 2

models:
  - name: method_comparison
    description: "One row per method for the book, each line, and each line and year, on the layers that the method can reserve."
    columns:
      - {name: lob, data_type: varchar, description: "Line of business. NULL is the book."}
      - {name: uw_year, data_type: integer, description: "Underwriting year. NULL is all of them."}
      - {name: method, data_type: varchar, description: "The method."}
      - {name: layers, data_type: integer, description: "Layers that it can reserve."}
      - {name: ibnyr, data_type: double, description: "Its IBNYR."}
      - {name: booked_ibnyr, data_type: double, description: "What is booked on the same layers."}
      - {name: gap, data_type: double, description: "`ibnyr / booked_ibnyr - 1`."}
      - {name: loss_ratio, data_type: double, description: "Its ultimate and unexpired loss, over premium."}
      - {name: priced_loss_ratio, data_type: double, description: "Pricing's expected loss, over the same premium."}

  - name: actual_vs_expected
    description: "One row per modelled treaty year, treaty and line: its claims on each treaty's lowest layer, tested against pricing."
    columns:
      - {name: level, data_type: varchar, description: "`treaty_year`, `treaty` or `lob`."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference. NULL for a line."}
      - {name: uw_year, data_type: integer, description: "Underwriting year. NULL for all of them."}
      - {name: reported_claims, data_type: integer, description: "Claims above the retention. With IBNER, the known ones expected to end above it, rounded."}
      - {name: expected_claims, data_type: double, description: "What pricing expects by now."}
      - {name: p_at_least, data_type: double, description: "Pricing's chance of so many or more."}
      - {name: p_at_most, data_type: double, description: "Pricing's chance of so few or fewer."}
      - {name: return_period, data_type: double, description: "`1 / p_at_least`."}
      - {name: flag, data_type: varchar, description: "`high` or `low`, where that chance is under 1%."}
      - {name: credibility_factor, data_type: double, description: "What this experience makes of pricing's frequency. It is booked only with `credibility = true`."}

  - name: rare_losses
    description: "One row per reported loss that its treaty year should see once in twenty years or less."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: loss_id, data_type: varchar, description: "The claim or event."}
      - {name: ground_up, data_type: double, description: "Its cost from the ground up, at 100%."}
      - {name: exceedance, data_type: double, description: "The chance that a claim on the layer is larger."}
      - {name: return_period, data_type: double, description: "Years between two with a larger loss. NULL if pricing rules it out."}
      - {name: atypical, data_type: boolean, description: "Whether that is over 100 years."}

  - name: treaty_years
    description: "One row per treaty and year: pricing's view against reserving's, and against the year before. An amount is NULL if a layer lacks it."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: cedant, data_type: varchar, description: "The ceding company."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: expected_claims, data_type: double, description: "Pricing's claims for the whole year, on the lowest layer."}
      - {name: priced_premium, data_type: double, description: "`estimated_premium`, or else `premium`."}
      - {name: priced_loss, data_type: double, description: "Pricing's expected loss."}
      - {name: priced_loss_ratio, data_type: double, description: "Over `priced_premium`."}
      - {name: premium, data_type: double, description: "Booked, without reinstatement premiums. Until a year after its cover ends, `estimated_premium` if that is higher."}
      - {name: year_cost, data_type: double, description: "The ultimate and the unexpired loss."}
      - {name: loss_ratio, data_type: double, description: "Over `premium`."}
      - {name: pool_loss_ratio, data_type: double, description: "The loss ratio that allocation by premium gives it."}
      - {name: gap, data_type: double, description: "`year_cost - priced_loss`."}
      - {name: loss_ratio_effect, data_type: double, description: "The part of the gap from the loss ratio."}
      - {name: premium_effect, data_type: double, description: "The part from the premium."}
      - {name: priced_loss_change, data_type: double, description: "On the year before. NULL for a new treaty."}
      - {name: premium_change, data_type: double, description: "Of `priced_premium`."}
      - {name: loss_ratio_change, data_type: double, description: "Relative, of `priced_loss_ratio`."}

  - name: cedant_ranking
    description: "One row per underwriting year and cedant."
    columns:
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: cedant, data_type: varchar, description: "The ceding company."}
      - {name: treaties, data_type: integer, description: "Its treaties."}
      - {name: expected_claims, data_type: double, description: "Pricing's claims on their lowest layers."}
      - {name: priced_loss_ratio, data_type: double, description: "Weighted by premium, over the treaties that have one."}
      - {name: loss_ratio, data_type: double, description: "Reserving's, likewise."}
      - {name: frequency_rank, data_type: integer, description: "1 expects the most claims."}
      - {name: loss_ratio_rank, data_type: integer, description: "1 has the highest priced loss ratio."}

  - name: line_profiles
    description: "One row per line: the shape of its excess-of-loss business, over all years."
    columns:
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: treaties, data_type: integer, description: "Treaties."}
      - {name: cedants, data_type: integer, description: "Cedants."}
      - {name: least_retention, data_type: double, description: "At 100%."}
      - {name: most_retention, data_type: double, description: "At 100%."}
      - {name: least_limit, data_type: double, description: "At 100%."}
      - {name: most_limit, data_type: double, description: "At 100%, of the layers that have one."}
      - {name: least_premium, data_type: double, description: "Of a layer."}
      - {name: most_premium, data_type: double, description: "Of a layer."}
      - {name: mean_claims, data_type: double, description: "Claims with a cost, in a treaty year."}
      - {name: most_claims, data_type: integer, description: "The most in one treaty year."}
      - {name: mean_cost, data_type: double, description: "Of a claim, over all its layers."}
      - {name: most_cost, data_type: double, description: "The largest."}
      - {name: mean_years_to_close, data_type: double, description: "From the loss to its last advice, for closed claims."}
      - {name: most_years_to_close, data_type: double, description: "The longest."}

  - name: backtest
    description: "One row per past quarter end, modelled treaty and method: the next quarter's new claims, as forecast then and as they came."
    columns:
      - {name: quarter, data_type: varchar, description: "The quarter end of the forecast."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: method, data_type: varchar, description: "The method."}
      - {name: expected_cost, data_type: double, description: "Of the claims first reported in the next quarter."}
      - {name: actual_cost, data_type: double, description: "As they stood at its end, with any IBNER."}
      - {name: expected_claims, data_type: double, description: "On the lowest layers, for the methods that give a count."}
      - {name: actual_claims, data_type: double, description: "On the same layers."}
      - {name: pit, data_type: double, description: "The randomised chance of a lower count. It is uniform if the forecasts are right."}
      - {name: crps, data_type: double, description: "The count's continuous ranked probability score. Lower is better."}

  - name: backtest_scores
    description: "One row per method, over all back-tested quarters."
    columns:
      - {name: method, data_type: varchar, description: "The method. `booked` is each layer's selected one."}
      - {name: quarters, data_type: integer, description: "Quarters forecast."}
      - {name: expected_cost, data_type: double, description: "Of new claims."}
      - {name: actual_cost, data_type: double, description: "Of new claims."}
      - {name: cost_rmse, data_type: double, description: "Root mean squared error, for one treaty and quarter."}
      - {name: expected_claims, data_type: double, description: "New claims."}
      - {name: actual_claims, data_type: double, description: "New claims."}
      - {name: coverage, data_type: double, description: "The share of counts inside their 90% range, by `pit`."}
      - {name: crps, data_type: double, description: "The mean score."}
      - {name: boni_mali_bias, data_type: double, description: "Mean boni-mali of a quarter, on the layers that the method can reserve."}
      - {name: boni_mali_rmse, data_type: double, description: "Its root mean square, for one layer and quarter."}

  - name: boni_mali
    description: "One row per pair of quarter ends, line, year and method, on the layers that both ends have, at the closing rates."
    columns:
      - {name: basis, data_type: varchar, description: "`published` compares with the previous close. `revalued` values a past quarter end afresh."}
      - {name: quarter, data_type: varchar, description: "The earlier end."}
      - {name: later_quarter, data_type: varchar, description: "The later end."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: method, data_type: varchar, description: "The method. `booked` is each layer's selected one."}
      - {name: layers, data_type: integer, description: "Layers compared."}
      - {name: earlier_cost, data_type: double, description: "Ultimate and unexpired loss, then."}
      - {name: later_cost, data_type: double, description: "The same, later."}
      - {name: boni_mali, data_type: double, description: "The fall between them. Positive is favourable."}
