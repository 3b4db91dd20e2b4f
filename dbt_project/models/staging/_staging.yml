version: 2

models:
  - name: stg_treaties
    description: One row per layer, typed, with the default basis and share filled in.
    data_tests:
      - unique_key: {name: one_row_per_layer, arguments: {columns: [treaty_id, uw_year, layer]}}
  - name: stg_premiums
    description: One row per premium booking, typed, in its own currency.
    columns:
      - name: row_id
        data_tests: [unique]
  - name: stg_claims
    description: One row per advice on a claim and layer, typed, in its own currency.
    data_tests:
      - unique_key:
          name: one_advice_a_day
          arguments: {columns: [claim_id, treaty_id, uw_year, layer, advice_date]}
  - name: stg_generators
    description: One row per generator and year, typed.
    data_tests:
      - unique_key: {name: one_row_per_generator, arguments: {columns: [generator_id, uw_year]}}
  - name: stg_generator_map
    description: One row per link from a generator to a treaty, or to one of its layers.
    data_tests:
      - unique_key:
          name: one_row_per_link
          arguments: {columns: [generator_id, treaty_id, uw_year, layer]}
  - name: stg_patterns
    description: One row per point of a line's reporting or payment pattern.
    data_tests:
      - unique_key: {name: one_row_per_point, arguments: {columns: [lob, kind, age_months]}}
  - name: stg_fx_rates
    description: One row per currency and day, in reporting currency per unit.
    data_tests:
      - unique_key: {name: one_rate_a_day, arguments: {columns: [currency, date]}}
  - name: stg_triangles
    description: One row per supplied cell, with its origin's start and length in months.
    data_tests:
      - unique_key:
          name: one_row_per_supplied_cell
          arguments: {columns: [segment, measure, origin_month, development]}
  - name: stg_fac
    description: One row per facultative contract and reinsurer, typed, at 100%.
    data_tests:
      - unique_key: {name: one_row_per_fac_share, arguments: {columns: [fac_id, reinsurer_id]}}
  - name: stg_reinsurers
    description: One row per reinsurer.
    columns:
      - name: reinsurer_id
        data_tests: [unique]
  - name: stg_control_totals
    description: One row per total in the ledger, typed, in its own currency.
  - name: stg_clauses
    description: One row per layer that has any, typed.
  - name: stg_severity_quantiles
    description: One row per point of a `custom` law, typed.
  - name: stg_losses
    description: One row per past loss, or movement on one, typed.
  - name: stg_exposures
    description: One row per generator and year of its loss history, typed.
  - name: stg_indices
    description: One row per index and year, typed.
  - name: stg_risk_profiles
    description: One row per band of the business that a treaty covers, typed.
  - name: stg_pools
    description: One row per line and year, typed.
  - name: stg_selections
    description: One row per judgement on a triangle or a construction cover, typed.
  - name: stg_booked_reserves
    description: One row per segment and quarter end, typed.
  - name: stg_construction_claims
    description: One row per cube cell and valuation date, typed.
  - name: stg_construction_premiums
    description: One row per construction cover and opening year, typed.
  - name: stg_inflation_scenarios
    description: One row per scenario and year ahead, typed.
  - name: stg_entities
    description: One row per ceding entity, typed.
  - name: stg_ceded_reserves
    description: One row per booked reserve on FAC, typed.
  - name: stg_collateral
    description: One row per item, typed.
  - name: stg_exposure_shocks
    description: One row per shock, typed.
  - name: stg_outward_covers
    description: One row per cover and year, typed.
  - name: stg_placements
    description: One row per cover, year and reinsurer, typed.
  - name: stg_event_losses
    description: One row per modelled event and treaty, typed.
  - name: stg_event_splits
    description: One row per past event and treaty, typed.
  - name: stg_lines
    description: One row per line of business, typed.
  - name: stg_yield_curves
    description: One row per point of a curve, typed.
  - name: stg_counterparties
    description: One row per bank, cedant or other type 1 name, typed.
  - name: stg_supplied_amounts
    description: One row per item and date, typed.
  - name: stg_candidates
    description: One row per value or range of values for a cover's term, typed.
  - name: stg_quotes
    description: One row per broker's quote, typed.
  - name: stg_proposed_covers
    description: One row per cover that might be added next year, typed.
  - name: stg_panel_candidates
    description: One row per reinsurer on offer, typed.
  - name: stg_overrides
    description: One row per override, or part of one.
  - name: stg_findings
    description: One row per finding of a validator.
