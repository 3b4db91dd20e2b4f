version: 2

models:
  - name: income_statement
    description: Next year's expected result, with income positive. FAC is not in it.
    columns:
      - {name: programme, data_type: varchar, description: "`today`, or the search's `best`."}
      - {name: item, data_type: varchar, description: "`premium`, `reinstatement_premium`, `expenses`, `losses` or `result`."}
      - {name: gross, data_type: double, description: "Before reinsurance."}
      - {name: excess, data_type: double, description: "What the excess covers add to it."}
      - {name: quota_share, data_type: double, description: "What the quota shares add. Their commission is under `expenses`."}
      - {name: net, data_type: double, description: "The three together."}
  - name: programme_options
    description: One row per programme of the search, on the same simulated years.
    data_tests:
      - unique_key:
          name: one_row_per_option
          arguments: {columns: [option_id]}
    columns:
      - {name: option_id, data_type: integer, description: "0 is today's programme, at its own premiums."}
      - {name: terms, data_type: varchar, description: "The values that it tries."}
      - {name: cost, data_type: double, description: "Premiums less commission and expected recoveries: the gross result less the net."}
      - {name: scr, data_type: double, description: "The standard formula under this programme."}
      - {name: solvency_ratio, data_type: double, description: "Own funds over that SCR."}
      - {name: profitability, data_type: double, description: "The mean net result over gross premium."}
      - {name: profitability_error, data_type: double, description: "Its sampling error."}
      - {name: var995, data_type: double, description: "The 1-in-200 of the net result, as a loss."}
      - {name: var995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "The mean loss in the worst 0.5% of years."}
      - {name: net_premium, data_type: double, description: "After all reinsurance premiums, with expected reinstatements."}
      - {name: objective, data_type: double, description: "Higher is better: the profitability, or minus the cost of reinsurance and of capital."}
      - {name: profitability_slack, data_type: double, description: "How far it is within its limit. NULL without one."}
      - {name: var995_slack, data_type: double, description: "Likewise."}
      - {name: net_premium_slack, data_type: double, description: "Likewise."}
      - {name: solvency_ratio_slack, data_type: double, description: "Likewise."}
      - {name: shortfall, data_type: double, description: "Its misses as parts of their limits, added up."}
      - {name: feasible, data_type: boolean, description: "Whether it meets every limit."}
      - {name: efficient, data_type: boolean, description: "No other is better on cost or SCR and as good on the other."}
      - {name: selected, data_type: boolean, description: "The best feasible one."}
      - {name: nearest, data_type: boolean, description: "If none is feasible, the one with the least shortfall."}
  - name: programme_covers
    description: For each option, the covers that are searched and those on the same business.
    columns:
      - {name: option_id, data_type: integer, description: "As in `programme_options`."}
      - {name: cover_id, data_type: varchar, description: "The cover's reference."}
      - {name: share, data_type: double, description: "Ceded and placed."}
      - {name: retention, data_type: double, description: "At 100%."}
      - {name: limit, data_type: double, quote: true, description: "At 100%. NULL is unlimited."}
      - {name: aad, data_type: double, description: "At 100%."}
      - {name: reinstatements, data_type: double, description: "NULL is unlimited."}
      - {name: premium, data_type: double, description: "An excess cover's, at that share."}
      - {name: priced_by, data_type: varchar, description: "`today`, `quote`, `curve`, `least rate` or `technical`, and whether it is anchored."}
      - {name: recovery, data_type: double, description: "Expected."}
  - name: programme_choice
    description: Today's programme and the best, each valued twice.
    columns:
      - {name: programme, data_type: varchar, description: "`today` or `best`. If none is feasible, the nearest stands as the best."}
      - {name: years, data_type: varchar, description: "`search`, or `fresh`: other simulated years, with the SCR run in full."}
      - {name: option_id, data_type: integer, description: "As in `programme_options`."}
      - {name: terms, data_type: varchar, description: "The values that it tries."}
      - {name: cost, data_type: double, description: "Premiums less commission and expected recoveries: the gross result less the net."}
      - {name: scr, data_type: double, description: "The standard formula under this programme."}
      - {name: solvency_ratio, data_type: double, description: "Own funds over that SCR."}
      - {name: profitability, data_type: double, description: "The mean net result over gross premium."}
      - {name: profitability_error, data_type: double, description: "Its sampling error."}
      - {name: var995, data_type: double, description: "The 1-in-200 of the net result, as a loss."}
      - {name: var995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "The mean loss in the worst 0.5% of years."}
      - {name: net_premium, data_type: double, description: "After all reinsurance premiums, with expected reinstatements."}
      - {name: objective, data_type: double, description: "Higher is better: the profitability, or minus the cost of reinsurance and of capital."}
      - {name: profitability_slack, data_type: double, description: "How far it is within its limit. NULL without one."}
      - {name: var995_slack, data_type: double, description: "Likewise."}
      - {name: net_premium_slack, data_type: double, description: "Likewise."}
      - {name: solvency_ratio_slack, data_type: double, description: "Likewise."}
      - {name: shortfall, data_type: double, description: "Its misses as parts of their limits, added up."}
      - {name: feasible, data_type: boolean, description: "Whether it meets every limit."}
      - {name: reason, data_type: varchar, description: "Why the best is in doubt, or why there is none."}
  - name: cover_values
    description: What each proposed cover would change, if it alone were added to today's programme.
    columns:
      - {name: cover_id, data_type: varchar, description: "The cover's reference."}
      - {name: premium, data_type: double, description: "An excess cover's, at its share."}
      - {name: commission, data_type: double, description: "A quota share's rate."}
      - {name: priced_by, data_type: varchar, description: "`given`, or as in `programme_covers`."}
      - {name: recovery, data_type: double, description: "Expected."}
      - {name: cost_change, data_type: double, description: "In the cost of reinsurance."}
      - {name: profitability_change, data_type: double, description: "On the same simulated years."}
      - {name: var995_change, data_type: double, description: "Likewise."}
      - {name: net_premium_change, data_type: double, description: "Likewise."}
      - {name: scr_change, data_type: double, description: "Negative where it releases capital."}
      - {name: value, data_type: double, description: "The cost of the capital released, less the change in cost."}
      - {name: break_even_premium, data_type: double, description: "At which that value is 0."}
      - {name: break_even_commission, data_type: double, description: "The same, for a quota share."}
      - {name: reason, data_type: varchar, description: "Why there is no figure."}
  - name: panel_shares
    description: One row per reinsurer that is on next year's programme, or on offer.
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: name, data_type: varchar, description: "Its group, or itself."}
      - {name: pd, data_type: double, description: "Its probability of default."}
      - {name: current_share, data_type: double, description: "Of the programme's premium."}
      - {name: least_share, data_type: double, description: "Its lower bound."}
      - {name: most_share, data_type: double, description: "Its upper bound."}
      - {name: share, data_type: double, description: "In the best panel."}
      - {name: binding, data_type: varchar, description: "The bounds that hold it there."}
      - {name: lgd, data_type: double, description: "Its loss given default then."}
      - {name: current_contribution, data_type: double, description: "Its part of the type 1 charge, at today's share."}
      - {name: contribution, data_type: double, description: "The same, in the best panel."}
  - name: panel_summary
    description: Today's panel and the best, with next year's expected recoveries counted as owed.
    columns:
      - {name: panel, data_type: varchar, description: "`current` or `best`."}
      - {name: price, data_type: double, description: "The programme's premium less commission, at these reinsurers' prices."}
      - {name: sigma, data_type: double, description: "The standard deviation of the loss from type 1 defaults."}
      - {name: default_type1, data_type: double, description: "The charge."}
      - {name: scr, data_type: double, description: "With that charge."}
      - {name: saving, data_type: double, description: "In the objective: the charge, or the price and the cost of capital."}
      - {name: reason, data_type: varchar, description: "Why there is no best panel."}
