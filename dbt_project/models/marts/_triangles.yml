version: 2

models:
  - name: triangle_totals
    description: One row per segment, measure and method.
    data_tests:
      - unique_key:
          name: one_total_per_method
          arguments: {columns: [segment, measure, method]}
    columns:
      - name: segment
        data_type: varchar
        description: "The triangle's name: supplied, or a line of business."
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`."
      - name: method
        data_type: varchar
        description: "One of the triangle methods. `mack` is unselected, and `selected` is the one to book."
      - name: status
        data_type: varchar
        description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."
      - name: latest
        data_type: double
        description: Sum of each origin's latest cell.
      - name: ultimate
        data_type: double
        description: At the last age, times any selected tail. The mean, for a bootstrap.
      - name: reserve
        data_type: double
        description: "`ultimate - latest`. On incurred data this excludes case reserves."
      - name: std_error
        data_type: double
        description: The method's standard error.
      - name: one_year_error
        data_type: double
        description: That of the change in the ultimate over the next year.
      - name: q05
        data_type: double
        description: "5% quantile of the reserve."
      - name: q50
        data_type: double
        description: Its median.
      - name: q95
        data_type: double
        description: "Its 95% quantile."
      - name: q995
        data_type: double
        description: "Its 99.5% quantile."
      - name: process_error
        data_type: double
        description: "The random part of a closed form's `std_error`."
      - name: estimation_error
        data_type: double
        description: The part that comes from its parameters.
      - name: unexpired
        data_type: double
        description: "For `selected`: the cost of cover not yet elapsed, which is not in `ultimate`."
      - name: one_year_mean
        data_type: double
        description: "Simulated: the mean rise in the ultimate over the next year."
      - name: one_year_capital
        data_type: double
        description: "The 99.5% quantile of that rise, less its mean."
      - name: capital_error
        data_type: double
        description: Its sampling error.
      - name: mean_error
        data_type: double
        description: The sampling error of the simulated mean.
      - name: q995_error
        data_type: double
        description: "That of `q995`."
      - name: tvar995
        data_type: double
        description: "The simulated mean beyond `q995`."
      - name: skewness
        data_type: double
        description: Of the simulated reserve.
      - name: dispersion
        data_type: double
        description: The over-dispersed Poisson's scale.
      - name: reason
        data_type: varchar
        description: Caveats, and why any figure is NULL.

  - name: triangle_origins
    description: One row per segment, measure, method and origin.
    data_tests:
      - unique_key:
          name: one_row_per_origin
          arguments: {columns: [segment, measure, method, origin]}
      - key_found_in:
          name: origins_have_a_total
          arguments: {columns: [segment, measure, method], to: "ref('triangle_totals')"}
    columns:
      - name: segment
        data_type: varchar
        description: "The triangle's name: supplied, or a line of business."
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`."
      - name: method
        data_type: varchar
        description: "One of the triangle methods. `mack` is unselected, and `selected` is the one to book."
      - name: origin
        data_type: varchar
        description: Origin period.
      - name: development
        data_type: integer
        description: Age of its latest cell, in months.
      - name: latest
        data_type: double
        description: That cell.
      - name: ultimate
        data_type: double
        description: By this method.
      - name: reserve
        data_type: double
        description: "`ultimate - latest`."
      - name: std_error
        data_type: double
        description: Its standard error, where the method has one by origin.
      - name: one_year_error
        data_type: double
        description: The same over the next year.
      - name: unexpired
        data_type: double
        description: "For `selected`: the cost of cover not yet elapsed."
      - name: premium
        data_type: double
        description: Of the whole origin.
      - name: prior
        data_type: double
        description: The ultimate expected beforehand, where the method uses one.
      - name: developed
        data_type: double
        description: The share of the ultimate that the pattern expects by now.
      - name: selected_method
        data_type: varchar
        description: "For `selected`: the method that this origin takes."
      - name: reason
        data_type: varchar
        description: Why it takes it.

  - name: triangle_factors
    description: One row per segment, measure, method and step of development.
    data_tests:
      - unique_key:
          name: one_factor_per_step
          arguments: {columns: [segment, measure, method, development]}
    columns:
      - name: segment
        data_type: varchar
        description: A triangle's name, a line of business or a construction cover.
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`. For a construction cover, `psap`, `psnem` or `recoveries`."
      - name: method
        data_type: varchar
        description: "`mack` (unselected), `selected` or `calibrated`."
      - name: development
        data_type: integer
        description: "Age at the start, in months. For `psnem`, 12 times the delay."
      - name: next_development
        data_type: integer
        description: Age at the end. NULL for the tail.
      - name: links
        data_type: integer
        description: Origins that inform the factor.
      - name: factor
        data_type: double
        description: NULL where there is no volume.
      - name: sigma
        data_type: double
        description: Mack's sigma.
      - name: to_ultimate
        data_type: double
        description: Product of this factor and all later ones.

  - name: triangle_cells
    description: One row per cell that the close projected from.
    data_tests:
      - key_found_in:
          name: cells_have_a_total
          arguments: {columns: [segment, measure], to: "ref('triangle_totals')"}
    columns:
      - name: segment
        data_type: varchar
        description: "The triangle's name: supplied, or a line of business."
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`."
      - name: origin
        data_type: varchar
        description: Origin period.
      - name: development
        data_type: integer
        description: Months from its start.
      - name: value
        data_type: double
        description: Cumulative.
      - name: source
        data_type: varchar
        description: "`supplied`, or built from the `claims`."
