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
    description: One row per advice received by the quarter end, with its closing rate.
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
    description: One row per layer that has incepted or has a booking, with its clauses and age.
    data_tests:
      - unique_key:
          name: one_row_per_open_layer
          arguments: {columns: [treaty_id, uw_year, layer]}
    columns:
      - name: rate
        data_tests: [not_null]
  - name: int_layer_generators
    description: >
      One row per layer and generator that feeds it or might, with the rate between their
      currencies. The link is `given` by the map, or `open` where the map names the treaty but no
      layer. Where the map omits the treaty, a generator of its cedant and line is `unlinked`, or
      `shared` if another treaty has it or might.
    data_tests:
      - unique_key:
          name: one_row_per_candidate
          arguments: {columns: [treaty_id, uw_year, layer, generator_id]}
  - name: int_given_patterns
    description: One row per point of a pattern for a line of this close.
  - name: int_loss_states
    description: >
      One row per layer, loss and quarter in which it moved. A loss is a claim or, on a per-event
      layer, an event. It stood so from `since` quarters before the close `until` a later one, or
      -1. `fgu` is in the treaty's currency, and booked amounts in the reporting currency.
    data_tests:
      - unique_key:
          name: one_state_a_quarter
          arguments: {columns: [treaty_id, uw_year, layer, loss_id, since]}
  - name: int_quarter_premiums
    description: One row per layer and quarter of booking, in the reporting currency.
  - name: int_pools
    description: The loss ratios given for the lines and years of this close.
  - name: int_claim_triangles
    description: >
      One row per line, measure, underwriting year and quarter end: cumulative amounts from the
      advices, at closing rates.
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
  - name: int_origin_premiums
    description: >
      One row per line and underwriting year: its premium and priced loss for a whole year, and the
      share of that which is written.
  - name: int_selections
    description: The selections on this close's triangles and origins.
  - name: int_cover_selections
    description: Those on construction covers, which a change to the others then leaves alone.
  - name: int_booked_reserves
    description: One row per segment that has a booked best estimate at the quarter end.
  - name: int_construction_cells
    description: >
      One row per cube cell and valuation date of its cover, from the cell's first row to the
      quarter end. `recoveries` are those received and those expected.
  - name: int_construction_premiums
    description: One row per cover and opening year up to its valuation, net of cancellations.
  - name: int_inflation_scenarios
    description: The scenarios that a construction cover of this close uses.
  - name: int_lines
    description: Two rows per line, for its excess treaties and for the rest, with their segment and catastrophe group.
  - name: int_fac_contracts
    description: One row per facultative contract at 100%, in the reporting currency, with the bounds on its premium.
  - name: int_other_patterns
    description: The payment patterns of the lines that have FAC or are in `lines`.
  - name: int_covers
    description: One row per outward cover up to next year's, with how much of it is placed.
  - name: int_proposed_covers
    description: The covers that might be added, with their closing rates.
  - name: int_placements
    description: The reinsurers' shares of those covers.
  - name: int_ceded_reserves
    description: The reserves booked on FAC at the quarter end, in the reporting currency.
  - name: int_reinsurers
    description: One row per reinsurer that has a cession, a balance or an offer, listed or not.
  - name: int_collateral
    description: The collateral in force at the quarter end, in the reporting currency.
  - name: int_yield_curves
    description: The spot rates of the quarter end.
  - name: int_counterparties
    description: The other type 1 exposures of the quarter end, in the reporting currency.
  - name: int_supplied_amounts
    description: What is supplied to the SCR of the quarter end.
  - name: int_event_losses
    description: The outside model's events, in the reporting currency.
  - name: int_single_losses
    description: Each claim that an outward excess cover could respond to, with its event.
  - name: int_treaty_business
    description: Each layer's reserve and the earning of its premium, and the same for its renewal.
  - name: int_other_business
    description: The same by origin year, for triangles and construction covers.
  - name: int_business
    description: All gross business, past and next year's, with its segment. Outward cessions and capital start here.
    data_tests:
      - unique_key:
          name: one_row_per_business
          arguments: {columns: [unit, lob, type, uw_year, layer, is_renewal]}
  - name: int_capital_checks
    description: The warnings of the outward programme, the exposure and the SCR.
  - name: int_overrides
    description: The overrides in force at the quarter end.
  - name: int_mirrors
    description: Reserves and the SCR worked out again in SQL, beside the close's own.
  - name: int_validation
    description: The validation tests that need only the close's marts.
