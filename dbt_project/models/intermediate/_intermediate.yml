version: 2

models:
  - name: int_closing_rates
    description: One row per currency, with its latest rate on or before the quarter end.
    columns:
      - name: currency
        data_tests: [unique]
  - name: int_bookings
    description: One row per premium booked by the quarter end.
    columns:
      - name: currency
        data_tests:
          - relationships:
              name: bookings_have_a_rate
              arguments: {to: "ref('int_closing_rates')", field: currency}
  - name: int_advices
    description: >
      One row per advice received by the quarter end, with the layer's part of its ground-up cost
      in the treaty's currency, and whether it then counted as reported to the layer.
    columns:
      - name: currency
        data_tests:
          - relationships:
              name: advices_have_a_rate
              arguments: {to: "ref('int_closing_rates')", field: currency}
  - name: int_claims
    description: One row per claim and layer, as it stands at its latest advice.
    data_tests:
      - unique_key:
          name: one_row_per_claim
          arguments: {columns: [claim_id, treaty_id, uw_year, layer]}
  - name: int_layers
    description: >
      One row per layer that has incepted or has a booking, with its age, its reported claims, and
      their total at 100% before the annual terms.
    data_tests:
      - unique_key:
          name: one_row_per_open_layer
          arguments: {columns: [treaty_id, uw_year, layer]}
    columns:
      - name: rate
        data_tests: [not_null]
  - name: int_layer_generators
    description: >
      One row per excess-of-loss layer and generator that feeds it or might, in the treaty's
      currency. The link is `given` by the map, or `open` where the map names the treaty but no
      layer. Where the map omits the treaty, a generator of its cedant and line is `unlinked`, or
      `shared` if another treaty has it or might.
    data_tests:
      - unique_key:
          name: one_row_per_candidate
          arguments: {columns: [treaty_id, uw_year, layer, generator_id]}
  - name: int_given_patterns
    description: One row per point of a reporting pattern that some layer needs.
  - name: int_report_delays
    description: >
      Reported claims with sound dates, counted by line, by calendar quarters from loss to first report, and by
      quarters from loss to the close, which is the longest delay that could have been seen.
  - name: int_claim_triangles
    description: >
      One row per line, measure, underwriting year and age: cumulative amounts from the advices,
      at closing rates.
  - name: int_triangle_cells
    description: >
      One row per cell valued by the quarter end. A supplied triangle replaces the one built from
      the claims that has the same segment and measure.
    data_tests:
      - unique_key:
          name: one_row_per_cell
          arguments: {columns: [segment, measure, origin_month, development]}
  - name: int_fac
    description: One row per incepted facultative contract and reinsurer, with its closing rate.
    columns:
      - name: rate
        data_tests: [not_null]
  - name: int_model_checks
    description: One row per verdict on a layer's map, replication or reserve, or on a triangle.
  - name: int_generators
    description: One row per generator and year up to this close, as given, with its closing rate.
  - name: int_losses
    description: The loss history known by the quarter end, at 100% in each generator's currency.
  - name: int_exposures
    description: One row per generator and year of its history, up to this close.
  - name: int_indices
    description: The indices that a generator or an index clause of this close names.
  - name: int_severity_quantiles
    description: The points of this close's custom laws.
  - name: int_risk_profiles
    description: The bands of this close's treaties.
