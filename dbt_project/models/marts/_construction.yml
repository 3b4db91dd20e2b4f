version: 2

models:
  - name: construction_reserves
    description: One row per construction cover.
    data_tests:
      - unique_key:
          name: one_row_per_cover
          arguments: {columns: [segment]}
    columns:
      - name: segment
        data_type: varchar
        description: The cover's name.
      - name: psap
        data_type: double
        description: "For manifested claims: `outstanding + ibnr - recoveries`."
      - name: psnem
        data_type: double
        description: The statistical estimate for claims not yet manifested, net of recoveries.
      - name: psnem_regulatory
        data_type: double
        description: The regulatory minimum.
      - name: one_year_scr
        data_type: double
        description: "The 99.5% quantile of PSAP and PSNEM in a year, less its mean. Without inflation risk."
      - name: status
        data_type: varchar
        description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."
      - name: valuation_date
        data_type: date
        description: The cover's last valuation by the quarter end.
      - name: paid
        data_type: double
        description: Before recoveries.
      - name: outstanding
        data_type: double
        description: Case reserves.
      - name: ibnr
        data_type: double
        description: On manifested claims, before recoveries.
      - name: recoveries
        data_type: double
        description: Still to be received on manifested claims.
      - name: recovery_rate
        data_type: double
        description: Taken off the PSNEM.
      - name: psnem_statutory
        data_type: double
        description: "The higher of `psnem` and `psnem_regulatory`."
      - name: psap_unselected
        data_type: double
        description: Without the selections.
      - name: psnem_unselected
        data_type: double
        description: Without the selections.
      - name: psnem_chain_ladder
        data_type: double
        description: With every opening year by the Chain Ladder. NULL in mid-year.
      - name: scr_error
        data_type: double
        description: "The sampling error of `one_year_scr`."
      - name: scr_with_inflation
        data_type: double
        description: The same capital with inflation risk.
      - name: kappa
        data_type: double
        description: The share of a new manifestation year's spread that shows within it, where that is defined.
      - name: scr_with_kappa
        data_type: double
        description: The capital with that reduction, as a sensitivity.
      - name: correlation
        data_type: double
        description: Of PSAP and PSNEM, to ultimate.
      - name: reason
        data_type: varchar
        description: Caveats, and why any figure is NULL.

  - name: construction_openings
    description: One row per cover and opening year.
    data_tests:
      - key_found_in:
          name: openings_have_a_cover
          arguments: {columns: [segment], to: "ref('construction_reserves')"}
    columns:
      - name: segment
        data_type: varchar
        description: The cover's name.
      - name: opening_year
        data_type: integer
        description: The year in which the sites opened.
      - name: method
        data_type: varchar
        description: "How its PSNEM is estimated. `prior` opened before the records begin."
      - name: reason
        data_type: varchar
        description: Why that method was selected.
      - name: premium
        data_type: double
        description: Written and to write, less cancellations.
      - name: incurred
        data_type: double
        description: To date, before recoveries.
      - name: manifested
        data_type: double
        description: The same at its ultimate.
      - name: ultimate
        data_type: double
        description: With what is still to manifest, before recoveries.
      - name: loss_ratio
        data_type: double
        description: "`ultimate / premium`."
      - name: psnem
        data_type: double
        description: Net of recoveries.
      - name: claims_leg
        data_type: double
        description: The minimum's coefficient times the manifested claims, net of recoveries.
      - name: premium_leg
        data_type: double
        description: Its coefficient times the premium, net of acquisition costs.
      - name: psnem_regulatory
        data_type: double
        description: The higher leg, and at least 0.
      - name: binding_leg
        data_type: varchar
        description: "`claims` or `premium`."

  - name: construction_manifestations
    description: One row per cover and manifestation year, past or future.
    columns:
      - name: segment
        data_type: varchar
        description: The cover's name.
      - name: manifestation_year
        data_type: integer
        description: The year in which the damage shows.
      - name: method
        data_type: varchar
        description: How its ultimate is estimated.
      - name: reason
        data_type: varchar
        description: Why.
      - name: paid
        data_type: double
        description: Before recoveries.
      - name: incurred
        data_type: double
        description: With case reserves.
      - name: ultimate
        data_type: double
        description: Of what has manifested, before recoveries.
      - name: recoveries
        data_type: double
        description: Still to be received.
      - name: psap
        data_type: double
        description: Net of them.
      - name: psnem
        data_type: double
        description: What is still to manifest in that year, net of recoveries.

  - name: construction_cells
    description: "One row per cover, opening year and delay: the triangle behind the PSNEM."
    columns:
      - name: segment
        data_type: varchar
        description: The cover's name.
      - name: opening_year
        data_type: integer
        description: The year in which the sites opened.
      - name: delay
        data_type: integer
        description: "1 is the opening year itself."
      - name: incurred
        data_type: double
        description: To date, without exceptional claims.
      - name: developed
        data_type: double
        description: At its manifestation year's ultimate.
      - name: cumulative
        data_type: double
        description: That, added up over the delays.

  - name: construction_ranges
    description: One row per cover, horizon and simulated item, with and without inflation risk.
    columns:
      - name: segment
        data_type: varchar
        description: The cover's name.
      - name: horizon
        data_type: varchar
        description: "`ultimate`, or `one_year`: the year's payments and the reserve at its end."
      - name: with_inflation
        data_type: boolean
        description: Whether inflation departs from its mean.
      - name: item
        data_type: varchar
        description: "`psap`, `psnem` or `total`, net of recoveries. Before them: `new_year`, the next manifestation year, and `last_loss_ratio`, of the last opening year."
      - name: mean
        data_type: double
        description: Simulated.
      - name: std_error
        data_type: double
        description: The standard deviation.
      - name: cv
        data_type: double
        description: Their ratio. NULL unless the mean is positive.
      - name: q05
        data_type: double
        description: "5% quantile."
      - name: q50
        data_type: double
        description: Median.
      - name: q95
        data_type: double
        description: "95% quantile."
      - name: q995
        data_type: double
        description: "99.5% quantile."
      - name: q995_error
        data_type: double
        description: Its sampling error.
      - name: tvar995
        data_type: double
        description: The mean beyond it.
