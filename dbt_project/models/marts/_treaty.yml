version: 2

models:
  - name: treaty_reconciliation
    description: "One row per layer: what pricing expected, beside what has been booked."
    data_tests:
      - unique_key:
          name: one_reconciliation_per_layer
          arguments: {columns: [treaty_id, uw_year, layer]}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: cedant
        data_type: varchar
        description: The ceding company. NULL on a layer that is not in `treaties`.
      - name: lob
        data_type: varchar
        description: Line of business.
      - name: type
        data_type: varchar
        description: Kind of contract.
      - name: match_status
        data_type: varchar
        description: "`matched`, `pricing_only` (no advice yet) or `claims_only` (booked, but not in `treaties`)."
        data_tests:
          - accepted_values:
              name: known_match_status
              arguments: {values: [matched, pricing_only, claims_only]}
      - name: mapping_status
        data_type: varchar
        description: "How its generators were found: `given`, `inferred`, `ambiguous` or `none`."
        data_tests:
          - accepted_values:
              name: known_mapping_status
              arguments: {values: [given, inferred, ambiguous, none]}
      - name: premium
        data_type: decimal(22,4)
        description: Booked to date. NULL if the book has no premium by the quarter end.
      - name: priced_loss
        data_type: decimal(22,4)
        description: Pricing's own expected loss.
      - name: modelled_loss
        data_type: double
        description: The expected loss rebuilt from the generators, after annual terms.
      - name: replication_gap
        data_type: double
        description: "`modelled_loss / priced_loss - 1`."
      - name: expected_claims
        data_type: double
        description: Claims that pricing expects to have been reported by now.
      - name: reported_claims
        data_type: integer
        description: Claims whose latest ground-up cost exceeds the retention.
      - name: paid
        data_type: decimal(22,4)
        description: Paid to date.
      - name: outstanding
        data_type: decimal(22,4)
        description: Case reserves, as advised.
      - name: reason
        data_type: varchar
        description: Why the priced loss is not replicated.

  - name: treaty_reserves
    description: "One row per layer: its reserves, and the distribution of its IBNYR."
    data_tests:
      - unique_key:
          name: one_reserve_per_layer
          arguments: {columns: [treaty_id, uw_year, layer]}
      - key_found_in:
          name: reserves_are_reconciled
          arguments: {columns: [treaty_id, uw_year, layer], to: "ref('treaty_reconciliation')"}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: cedant
        data_type: varchar
        description: The ceding company. NULL on a layer that is not in `treaties`.
      - name: lob
        data_type: varchar
        description: Line of business.
      - name: method
        data_type: varchar
        description: "The [method](reserving.md#methods) of its IBNYR, `override`, or `none` where there is no IBNYR."
      - name: status
        data_type: varchar
        description: "`ok`, `warning` (a figure with a caveat) or `failed` (no IBNYR)."
      - name: paid
        data_type: decimal(22,4)
        description: Paid to date.
      - name: outstanding
        data_type: decimal(22,4)
        description: Case reserves, as advised.
      - name: ibnyr
        data_type: double
        description: Expected cost of claims incurred but not yet reported.
      - name: ibnyr_sd
        data_type: double
        description: Its standard deviation, from process risk alone. NULL under a fallback.
      - name: ibnyr_var995
        data_type: double
        description: Its 99.5% quantile. Quantiles of layers do not add up.
      - name: ibnyr_tvar995
        data_type: double
        description: Its mean over the worst 0.5% of outcomes.
      - name: ibner
        data_type: double
        description: "Expected change in the cost of known claims. 0 unless `ibner = true`."
      - name: ultimate
        data_type: double
        description: "`paid + outstanding + ibner + ibnyr`."
      - name: unexpired_loss
        data_type: double
        description: Expected cost of the cover not yet earned.
      - name: ibnyr_least
        data_type: double
        description: The lowest IBNYR of an ambiguous map; otherwise `ibnyr`.
      - name: no_ibnyr_probability
        data_type: double
        description: The chance that late claims cost nothing.
      - name: late_claims
        data_type: double
        description: Expected number of late claims.
      - name: earned_share
        data_type: double
        description: Share of the ultimate claims that has occurred.
      - name: reported_share
        data_type: double
        description: Share of the ultimate claims expected to be known.
      - name: reason
        data_type: varchar
        description: Its caveats, and why it falls back or has no IBNYR.

  - name: reserve_summary
    description: "One row for the book, and for each line, cedant, treaty and underwriting year."
    data_tests:
      - unique_key:
          name: one_row_per_total
          arguments: {columns: [level, name]}
    columns:
      - name: level
        data_type: varchar
        description: "`book`, `lob`, `cedant`, `treaty` or `uw_year`."
      - name: name
        data_type: varchar
        description: The line, cedant, treaty or year.
      - name: layers
        data_type: integer
        description: Layers in the total.
      - name: layers_without_ibnyr
        data_type: integer
        description: Layers whose booked amounts are in the total, but no IBNYR or unexpired loss.
      - name: premium
        data_type: decimal(22,4)
        description: Booked to date.
      - name: paid
        data_type: decimal(22,4)
        description: Paid to date.
      - name: outstanding
        data_type: decimal(22,4)
        description: Case reserves, as advised.
      - name: ibnyr
        data_type: double
        description: Of the layers that have one. NULL if none has.
      - name: ibner
        data_type: double
        description: "Expected change in the cost of known claims. 0 unless `ibner = true`."
      - name: reserve
        data_type: double
        description: "`outstanding + ibner`, and what IBNYR there is."
      - name: ultimate
        data_type: double
        description: "`paid + reserve`."
      - name: unexpired_loss
        data_type: double
        description: Of the layers that have one.
      - name: expected_claims
        data_type: double
        description: Of the layers that have such a figure.
      - name: reported_claims
        data_type: integer
        description: Of those same layers.

  - name: treaty_ledger
    description: "One row per layer and currency: booked amounts before and after conversion."
    data_tests:
      - unique_key:
          name: one_row_per_layer_and_currency
          arguments: {columns: [treaty_id, uw_year, layer, currency]}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: currency
        data_type: varchar
        description: The currency of booking.
      - name: original_premium
        data_type: decimal(22,4)
        description: In that currency.
      - name: original_paid
        data_type: decimal(22,4)
        description: In that currency.
      - name: original_outstanding
        data_type: decimal(22,4)
        description: In that currency.
      - name: rate
        data_type: double
        description: The closing rate.
      - name: premium
        data_type: decimal(22,4)
        description: Booked to date.
      - name: paid
        data_type: decimal(22,4)
        description: Paid to date.
      - name: outstanding
        data_type: decimal(22,4)
        description: Case reserves, as advised.

  - name: generator_links
    description: "One row per layer, solution and generator: the map that the close used."
    data_tests:
      - unique_key:
          name: one_row_per_resolved_link
          arguments: {columns: [treaty_id, uw_year, layer, solution, generator_id]}
      - key_found_in:
          name: links_name_generators
          arguments: {columns: [generator_id, uw_year], to: "ref('stg_generators')"}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: solution
        data_type: integer
        description: "1, or one number for each possible map of an ambiguous layer."
      - name: generator_id
        data_type: varchar
        description: A generator that feeds the layer.
      - name: mapping_status
        data_type: varchar
        description: "`given`, `inferred` or `ambiguous`."

  - name: layer_severity
    description: "One row per modelled layer: its part of one claim, before annual terms."
    data_tests:
      - unique_key:
          name: one_severity_per_layer
          arguments: {columns: [treaty_id, uw_year, layer]}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: ultimate_claims
        data_type: double
        description: Expected claims above the retention, over the whole cover.
      - name: claim_mean
        data_type: double
        description: Mean. NULL if infinite.
      - name: claim_sd
        data_type: double
        description: Standard deviation. NULL if infinite.
      - name: claim_q25
        data_type: double
        description: Lower quartile.
      - name: claim_q50
        data_type: double
        description: Median.
      - name: claim_q75
        data_type: double
        description: Upper quartile.
      - name: claim_q95
        data_type: double
        description: "95% quantile."
      - name: full_loss_probability
        data_type: double
        description: The chance that a claim takes the whole limit.

  - name: ibnyr_run_off
    description: "One row per layer and anniversary of the close, until all its claims are reported."
    data_tests:
      - unique_key:
          name: one_row_per_anniversary
          arguments: {columns: [treaty_id, uw_year, layer, years_ahead]}
      - key_found_in:
          name: run_off_has_a_reserve
          arguments: {columns: [treaty_id, uw_year, layer], to: "ref('treaty_reserves')"}
    columns:
      - name: treaty_id
        data_type: varchar
        description: The treaty's reference.
      - name: uw_year
        data_type: integer
        description: Underwriting year.
      - name: layer
        data_type: integer
        description: The layer's number.
      - name: years_ahead
        data_type: integer
        description: "0 is the close."
      - name: ibnyr
        data_type: double
        description: The IBNYR expected then, with the cover earned by then.

  - name: reporting_patterns
    description: "One row per line, business and age: the reporting pattern that the close used."
    data_tests:
      - unique_key:
          name: one_share_per_age
          arguments: {columns: [lob, business, age_months]}
    columns:
      - name: lob
        data_type: varchar
        description: Line of business.
      - name: business
        data_type: varchar
        description: "`all` for a given pattern; `xl` or `other` for a fitted one."
      - name: source
        data_type: varchar
        description: "`given`, or `fitted` and shown for a 12-month losses-occurring cover."
      - name: age_months
        data_type: double
        description: Age from inception.
      - name: share
        data_type: double
        description: Cumulative share of the ultimate count.
