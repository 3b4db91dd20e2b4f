version: 2

models:
  - name: reserve_methods
    description: "One row per layer and method that its data allow."
    data_tests:
      - unique_key: {name: one_estimate_per_method, arguments: {columns: [treaty_id, uw_year, layer, method]}}
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: method, data_type: varchar, description: "The method. See [Reserving](reserving.md#methods)."}
      - {name: selected, data_type: boolean, description: "Whether `treaty_reserves` books it."}
      - {name: ibnyr, data_type: double, description: "Its IBNYR."}
      - {name: unexpired_loss, data_type: double, description: "Its cost of the cover not yet earned."}
      - {name: year_cost, data_type: double, description: "Its ultimate and unexpired loss together."}
      - {name: rate, data_type: double, description: "The closing rate of the treaty's currency."}

  - name: reserve_ranges
    description: "One row for the book, and for each line and treaty: the joint law of IBNER and IBNYR together, with parameter risk."
    data_tests:
      - unique_key: {name: one_range_per_total, arguments: {columns: [level, name]}}
    columns:
      - {name: level, data_type: varchar, description: "`book`, `lob` or `treaty`."}
      - {name: name, data_type: varchar, description: "The line or treaty."}
      - {name: layers, data_type: integer, description: "Its layers that are in `treaties`."}
      - {name: layers_left_out, data_type: integer, description: "Those without an IBNYR."}
      - {name: ibnr, data_type: double, description: "The booked `ibner + ibnyr`."}
      - {name: assumed_ibnr, data_type: double, description: "The part reserved by a fallback, whose spread is assumed."}
      - {name: simulated_mean, data_type: double, description: "The mean outcome. Parameter risk sets it a little apart from `ibnr`."}
      - {name: mean_error, data_type: double, description: "Its sampling error."}
      - {name: sd, data_type: double, description: "Standard deviation. NULL if a tail is too heavy for one."}
      - {name: q05, data_type: double, description: "5% quantile."}
      - {name: q25, data_type: double, description: "Lower quartile."}
      - {name: q50, data_type: double, description: "Median."}
      - {name: q75, data_type: double, description: "Upper quartile."}
      - {name: q95, data_type: double, description: "95% quantile."}
      - {name: q995, data_type: double, description: "99.5% quantile."}
      - {name: q995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "Mean of the worst 0.5% of outcomes."}
      - {name: no_cost_probability, data_type: double, description: "The chance of an outcome of 0 or less."}

  - name: cash_flows
    description: "One row per layer and future year, for the lines that have a payment pattern."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: years_ahead, data_type: integer, description: "1 is the twelve months after the close."}
      - {name: reserve, data_type: double, description: "Expected payments of `outstanding + ibner + ibnyr`."}
      - {name: unexpired_loss, data_type: double, description: "Expected payments on the cover not yet earned."}

  - name: payment_patterns
    description: "One row per line, business and age: the payment pattern that the close used."
    columns:
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: business, data_type: varchar, description: "`all` for a given pattern; `xl` or `other` for a fitted one."}
      - {name: source, data_type: varchar, description: "`given` or `fitted`."}
      - {name: age_months, data_type: double, description: "Age from inception."}
      - {name: share, data_type: double, description: "Cumulative share of the ultimate that is paid."}

  - name: treaty_accounts
    description: "One row per layer with a paid reinstatement, a commission or a bonus. None of these is in its ultimate."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty's reference."}
      - {name: uw_year, data_type: integer, description: "Underwriting year."}
      - {name: layer, data_type: integer, description: "The layer's number."}
      - {name: premium, data_type: double, description: "The premium that the rates apply to, without reinstatement premiums."}
      - {name: reinstatement_booked, data_type: double, description: "Reinstatement premium booked as such."}
      - {name: reinstatement_due, data_type: double, description: "Reinstatement premium on the reported claims, paid or not, booked or not."}
      - {name: reinstatement_to_come, data_type: double, description: "What IBNER and IBNYR are expected to add to that."}
      - {name: reinstatement_unexpired, data_type: double, description: "What the cover not yet earned is expected to add."}
      - {name: commission, data_type: double, description: "Expected for the whole year."}
      - {name: profit_commission, data_type: double, description: "Expected for the whole year."}
      - {name: no_claims_bonus, data_type: double, description: "Expected for the whole year."}
      - {name: reason, data_type: varchar, description: "Why a figure is NULL."}

  - name: claim_development
    description: "One row per line and age: how an open claim's ground-up estimate moves until it is closed."
    columns:
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: source, data_type: varchar, description: "`line`, or `book` where the line has too few revised claims of its own."}
      - {name: age_months, data_type: integer, description: "Time since the first advice."}
      - {name: claims, data_type: integer, description: "Claims seen open at that age."}
      - {name: factor, data_type: double, description: "Mean final cost over the estimate."}
      - {name: factor_sd, data_type: double, description: "Its standard deviation for one claim."}
      - {name: std_error, data_type: double, description: "The error of `factor`."}

  - name: line_projections
    description: "One row per line, and per line and year: the frequency-severity method, where claims are reported and more are expected."
    columns:
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: uw_year, data_type: integer, description: "Underwriting year. NULL pools the years."}
      - {name: reported_claims, data_type: double, description: "On its modelled layers, once for each layer. With IBNER, an open claim counts by its chance of ending above the retention."}
      - {name: late_claims, data_type: double, description: "Projected from those alone."}
      - {name: claim_mean, data_type: double, description: "Pricing's mean claim, over those layers."}
      - {name: ibnyr, data_type: double, description: "`late_claims × claim_mean`."}
      - {name: sd, data_type: double, description: "Standard deviation, with the error of the count."}
      - {name: q995, data_type: double, description: "99.5% quantile, of a gamma law with those moments."}
