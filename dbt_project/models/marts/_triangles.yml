version: 2

models:
  - name: triangle_totals
    description: "One row per segment, measure and method."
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
        description: "`mack`."
      - name: status
        data_type: varchar
        description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."
      - name: latest
        data_type: double
        description: Sum of each origin's latest cell.
      - name: ultimate
        data_type: double
        description: Projected to the last age, with no tail.
      - name: reserve
        data_type: double
        description: "`ultimate - latest`. On incurred data this excludes case reserves."
      - name: std_error
        data_type: double
        description: Mack's standard error. It excludes tail risk.
      - name: one_year_error
        data_type: double
        description: Merz and Wüthrich's one-year standard error.
      - name: q05
        data_type: double
        description: "5% quantile of the reserve."
      - name: q50
        data_type: double
        description: Its median.
      - name: q95
        data_type: double
        description: Its 95% quantile.
      - name: q995
        data_type: double
        description: Its 99.5% quantile.
      - name: process_error
        data_type: double
        description: The random part of `std_error`.
      - name: estimation_error
        data_type: double
        description: The part that comes from estimating the factors.
      - name: reason
        data_type: varchar
        description: Caveats, and why any figure is NULL.

  - name: triangle_origins
    description: "One row per segment, measure, method and origin."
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
        description: "`mack`."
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
        description: Projected to the last age.
      - name: reserve
        data_type: double
        description: "`ultimate - latest`."
      - name: std_error
        data_type: double
        description: Mack's standard error.

  - name: triangle_factors
    description: "One row per segment, measure, method and step of development."
    data_tests:
      - unique_key:
          name: one_factor_per_step
          arguments: {columns: [segment, measure, method, development]}
    columns:
      - name: segment
        data_type: varchar
        description: "The triangle's name: supplied, or a line of business."
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`."
      - name: method
        data_type: varchar
        description: "`mack`."
      - name: development
        data_type: integer
        description: Age at the start, in months.
      - name: next_development
        data_type: integer
        description: Age at the end.
      - name: links
        data_type: integer
        description: Origins that inform the factor.
      - name: factor
        data_type: double
        description: Volume-weighted. NULL where there is no volume.
      - name: sigma
        data_type: double
        description: Mack's sigma.
      - name: to_ultimate
        data_type: double
        description: Product of this factor and all later ones.

  - name: triangle_cells
    description: "One row per cell that the close projected from."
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
