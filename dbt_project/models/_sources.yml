version: 2

# Each table is written by the Dagster asset named <schema>/<table>.
sources:
  - name: raw
    description: The extracts as text, each row with its file, sheet, row number and file hash.
    tables:
      - name: close
      - name: files
      - name: skipped_rows
      - name: checks
      - name: data_checks
      - name: acceptances
      - name: treaties
      - name: premiums
      - name: claims
      - name: generators
      - name: generator_map
      - name: patterns
      - name: fx_rates
      - name: triangles
      - name: fac
      - name: reinsurers
      - name: control_totals
      - name: clauses
      - name: severity_quantiles
      - name: losses
      - name: exposures
      - name: indices
      - name: risk_profiles
      - name: pools
      - name: selections
      - name: booked_reserves
      - name: construction_claims
      - name: construction_premiums
      - name: inflation_scenarios
      - name: entities
      - name: ceded_reserves
      - name: collateral
      - name: exposure_shocks
      - name: outward_covers
      - name: placements
      - name: event_losses
      - name: event_splits
      - name: lines
      - name: yield_curves
      - name: counterparties
      - name: supplied_amounts
  - name: results
    description: What the actuarial assets compute from the intermediate models.
    tables:
      - name: layer_models
      - name: layer_links
      - name: pattern_lines
      - name: pattern_points
      - name: layer_reserves
      - name: layer_estimates
      - name: layer_cash_flows
      - name: layer_accounts
      - name: development_factors
      - name: claim_counts
      - name: rare_losses
      - name: line_projections
      - name: joint_ranges
      - name: past_forecasts
      - name: revaluations
      - name: layer_run_off
      - name: segment_totals
      - name: segment_origins
      - name: segment_factors
      - name: segment_links
      - name: segment_tests
      - name: segment_payments
      - name: segment_risk
      - name: segment_movements
      - name: cover_totals
      - name: cover_openings
      - name: cover_years
      - name: cover_cells
      - name: cover_factors
      - name: cover_links
      - name: cover_tests
      - name: cover_ranges
      - name: cover_payments
  - name: capital
    schema: results
    description: What is computed from the reserves, so that its marts are built last.
    tables:
      - name: year_lines
      - name: year_covers
      - name: ceded_treaties
      - name: ceded_fac
      - name: exposure_reinsurers
      - name: exposure_quantiles
      - name: exposure_contracts
      - name: exposure_tests
      - name: exposure_projections
      - name: exposure_cohorts
      - name: exposure_defaults
      - name: capital_provisions
      - name: capital_margins
      - name: capital_recoverables
      - name: capital_volumes
      - name: capital_names
      - name: capital_modules
      - name: capital_parameters
      - name: capital_discounts
      - name: capital_internal
