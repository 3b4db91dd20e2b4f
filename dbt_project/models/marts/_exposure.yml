version: 2

models:
  - name: fac_contracts
    description: One row per facultative contract, at 100%.
    columns:
      - {name: fac_id, data_type: varchar, description: "The contract's reference."}
      - {name: entity, data_type: varchar, description: "The entity that cedes."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: type, data_type: varchar, description: "`quota_share` or `xl`."}
      - {name: premium, data_type: double, description: "For its whole term."}
      - {name: limit, data_type: double, quote: true, description: "An excess contract's limit."}
      - {name: lower_bound, data_type: double, description: "The 1% quantile of the premiums that it is compared with."}
      - {name: upper_bound, data_type: double, description: "Their 99% quantile."}
      - {name: bounds_from, data_type: varchar, description: "`cell`, or `entity` where the cell has under 100 contracts."}
      - {name: is_outlier, data_type: boolean, description: "Whether its premium is outside those bounds."}
      - {name: treatment, data_type: varchar, description: "`simulated`, `expired`, `out_of_scope` or `dropped`."}
      - {name: expected_loss, data_type: double, description: "In the next 12 months."}
      - {name: hit_probability, data_type: double, description: "The chance that it pays."}
      - {name: var995, data_type: double, description: "Its own 1-in-200, exactly."}
      - {name: simulated_var995, data_type: double, description: "An excess contract's, from the simulation."}
  - name: fac_profile
    description: The FAC book by entity, line, cell and type.
    columns:
      - {name: level, data_type: varchar, description: "`book`, `entity`, `lob`, `cell` or `type`."}
      - {name: entity, data_type: varchar, description: "The entity that cedes."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: type, data_type: varchar, description: "`quota_share` or `xl`."}
      - {name: contracts, data_type: bigint, description: "How many."}
      - {name: premium, data_type: double, description: "Ceded, whether placed or not."}
      - {name: mean_premium, data_type: double, description: "Per contract."}
      - {name: mean_cover_days, data_type: double, description: "Mean length of cover."}
      - {name: outliers, data_type: bigint, description: "Contracts with an outlying premium."}
      - {name: outlier_premium, data_type: double, description: "Their premium."}
      - {name: hhi, data_type: double, description: "Herfindahl index of the premium over lines, from 0 to 100."}
      - {name: hhi_normalised, data_type: double, description: "The same, with 0 for an even spread over all the book's lines."}
  - name: reinsurer_exposure
    description: One row per reinsurer, FAC and outward covers together.
    data_tests:
      - unique_key:
          name: one_row_per_reinsurer
          arguments: {columns: [reinsurer_id]}
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: name, data_type: varchar, description: "Its group, or itself."}
      - {name: rating, data_type: varchar, description: "As given."}
      - {name: pd, data_type: double, description: "Its one-year probability of default, from the standard formula."}
      - {name: expected_recoveries, data_type: double, description: "Next year. Exact for FAC, simulated for covers."}
      - {name: treaty_recoveries, data_type: double, description: "The outward covers' part of them."}
      - {name: var995, data_type: double, description: "The 1-in-200 of next year's recoveries."}
      - {name: var995_low, data_type: double, description: "The lower end of its 95% sampling interval."}
      - {name: var995_high, data_type: double, description: "The upper end."}
      - {name: tvar995, data_type: double, description: "The mean of the worst 0.5% of years."}
      - {name: tvar995_error, data_type: double, description: "Its sampling error."}
      - {name: var995_independent, data_type: double, description: "The 1-in-200 if contracts were independent."}
      - {name: correlation_effect, data_type: varchar, description: "`up`, `down`, or `flat` where the two intervals overlap."}
      - {name: var995_split, data_type: double, description: "The 1-in-200 by the large and small split, if `split` is set."}
      - {name: cumulative_share, data_type: double, description: "Of all reinsurers' 1-in-200s, in this one and the larger ones."}
      - {name: ceded_reserves, data_type: double, description: "Its part of case reserves and IBNR, undiscounted."}
      - {name: unearned_premium, data_type: double, description: "Ceded to it."}
      - {name: runoff_exposure, data_type: double, description: "Those two together."}
      - {name: runoff_collateral, data_type: double, description: "After haircuts."}
      - {name: underwriting_collateral, data_type: double, description: "After haircuts."}
      - {name: runoff_tax_rate, data_type: double, description: "The ceding entities' rate, weighed by reserves."}
      - {name: underwriting_tax_rate, data_type: double, description: "The same, weighed by expected recoveries."}
      - {name: net_exposure, data_type: double, description: "Run-off and 1-in-200, after collateral, tax and recovery."}
      - {name: appetite_limit, data_type: double, description: "As given."}
      - {name: utilisation, data_type: double, description: "Net exposure over that limit."}
      - {name: flags, data_type: varchar, description: "Why it is outside the appetite."}
      - {name: reason, data_type: varchar, description: "Why a figure is missing."}
  - name: reinsurer_quantiles
    description: Each reinsurer's recoveries, from 99.2% to 99.9%.
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: level, data_type: double, description: "Of the quantile."}
      - {name: correlated, data_type: double, description: "Under the copula."}
      - {name: independent, data_type: double, description: "Without it."}
  - name: reinsurer_profiles
    description: Each reinsurer's simulated FAC, split four ways.
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: split_by, data_type: varchar, description: "`type`, `entity`, `lob` or `hit_probability`."}
      - {name: name, data_type: varchar, description: "The class within that split."}
      - {name: contracts, data_type: bigint, description: "How many."}
      - {name: expected_recoveries, data_type: double, description: "Next year, at its share."}
  - name: exposure_tests
    description: The FAC simulation against figures that need none.
    columns:
      - {name: test, data_type: varchar, description: "`mean`, `fft`, `coverage` or `gap`."}
      - {name: subject, data_type: varchar, description: "What is tested: for `fft` a reinsurer, for `gap` a band of relative error."}
      - {name: verdict, data_type: varchar, description: "`pass` or `fail`. A `gap` has none."}
      - {name: exact, data_type: double, description: "The closed form, the FFT, or the nominal coverage."}
      - {name: simulated, data_type: double, description: "What the simulation gives."}
      - {name: low, data_type: double, description: "The lower end of its 99.99% sampling interval."}
      - {name: high, data_type: double, description: "The upper end."}
      - {name: contracts, data_type: integer, description: "How many excess contracts it counts."}
  - name: exposure_projections
    description: Each reinsurer's exposure at each year end, as the book renews unchanged and under each shock.
    columns:
      - {name: shock, data_type: varchar, description: "Its name, or `base`."}
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: years_ahead, data_type: integer, description: "From 0, the quarter end, to 10."}
      - {name: runoff_exposure, data_type: double, description: "Reserves then held."}
      - {name: extra, data_type: double, description: "Beyond the base."}
      - {name: net_exposure, data_type: double, description: "With today's 1-in-200, collateral, tax and recovery."}
      - {name: utilisation, data_type: double, description: "Of its limit."}
  - name: exposure_cohorts
    description: All reinsurers' projected run-off exposure, by the year that sets it up.
    columns:
      - {name: shock, data_type: varchar, description: "Its name, or `base`."}
      - {name: cohort, data_type: integer, description: "0 is what is held today, and 1 is next year's renewal."}
      - {name: years_ahead, data_type: integer, description: "From 0, the quarter end, to 10."}
      - {name: amount, data_type: double, description: "Still to be paid then."}
  - name: default_risk
    description: A year's simulated loss from reinsurers' defaults, before tax.
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "NULL for all together."}
      - {name: expected_loss, data_type: double, description: "The mean."}
      - {name: var995, data_type: double, description: "The 1-in-200 of all together."}
      - {name: var995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "The mean in the worst 0.5% of years for all together, so that reinsurers add up."}
      - {name: capital, data_type: double, description: "The 1-in-200 less the mean."}
      - {name: reason, data_type: varchar, description: "Why there is no figure."}
