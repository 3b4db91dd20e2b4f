version: 2

# Each table is written by the Dagster asset named <source>/<table>.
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
