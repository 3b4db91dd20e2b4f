version: 2

models:
  - name: best_estimates
    description: The claims and premium provisions of each segment.
    columns:
      - {name: segment, data_type: integer, description: "Solvency II segment, from 1 to 12."}
      - {name: segment_name, data_type: varchar, description: "Its name."}
      - {name: provision, data_type: varchar, description: "`claims` or `premium`."}
      - {name: reserve, data_type: double, description: "The gross reserve, or unexpired loss, that it starts from."}
      - {name: undiscounted, data_type: double, description: "With expenses, and less premium to come."}
      - {name: gross, data_type: double, description: "Discounted."}
      - {name: ceded, data_type: double, description: "Discounted, before the adjustment."}
      - {name: adjustment, data_type: double, description: "For reinsurers' expected default. It is 0 or negative."}
      - {name: net, data_type: double, description: "`gross - ceded - adjustment`."}
      - {name: status, data_type: varchar, description: "`ok`, `warning`, or `failed` where something is missing."}
      - {name: reason, data_type: varchar, description: "What it lacks, or leaves out."}
  - name: recoverables
    description: The ceded provisions by reinsurer and segment.
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: segment, data_type: integer, description: "Solvency II segment, from 1 to 12."}
      - {name: provision, data_type: varchar, description: "`claims` or `premium`."}
      - {name: reserve, data_type: double, description: "The ceded reserve, or unexpired loss, that it starts from."}
      - {name: undiscounted, data_type: double, description: "Less premiums still to pay."}
      - {name: discounted, data_type: double, description: "Before the adjustment."}
      - {name: adjustment, data_type: double, description: "For its expected default."}
  - name: scr_volumes
    description: One row per segment that has business. Volumes are net of reinsurance.
    data_tests:
      - unique_key:
          name: one_row_per_segment
          arguments: {columns: [segment]}
    columns:
      - {name: segment, data_type: integer, description: "Solvency II segment, from 1 to 12."}
      - {name: segment_name, data_type: varchar, description: "Its name."}
      - {name: premium_volume, data_type: double, description: "The premium volume measure."}
      - {name: reserve_volume, data_type: double, description: "The net claims provision, or 0 if that is negative."}
      - {name: geographic_factor, data_type: double, description: "DIV: 1 where there is no credit."}
      - {name: volume, data_type: double, description: "Both volumes, after that credit."}
      - {name: sigma_premium, data_type: double, description: "Before the adjustment for non-proportional cover."}
      - {name: np_factor, data_type: double, description: "That adjustment."}
      - {name: sigma_reserve, data_type: double, description: "After any adverse development cover."}
      - {name: sigma, data_type: double, description: "Of premium and reserve together."}
      - {name: contribution, data_type: double, description: "Its part of `premium_reserve`."}
      - {name: gross_premium_volume, data_type: double, description: "Without reinsurance."}
      - {name: gross_reserve_volume, data_type: double, description: "Without reinsurance."}
      - {name: earned_last, data_type: double, description: "Gross premium earned in the last 12 months."}
      - {name: earned_next, data_type: double, description: "To be earned in the next 12, with renewals."}
      - {name: ceded_last, data_type: double, description: "The ceded part of `earned_last`."}
      - {name: ceded_next, data_type: double, description: "The ceded part of `earned_next`."}
      - {name: status, data_type: varchar, description: "`ok`, `warning`, or `failed` where something is missing."}
      - {name: reason, data_type: varchar, description: "What it lacks, or leaves out."}
      - {name: secondary, data_type: varchar, description: "The parameters that it uses which rest on secondary sources."}
      - {name: unchecked, data_type: varchar, description: "Those that rest on no source."}
      - {name: supplied, data_type: varchar, description: "The supplied amounts and parameters that it uses."}
  - name: counterparty_losses
    description: One row per single name of type 1.
    data_tests:
      - unique_key:
          name: one_row_per_name
          arguments: {columns: [name]}
    columns:
      - {name: name, data_type: varchar, description: "A group, or a counterparty without one."}
      - {name: pd, data_type: double, description: "Its probability of default: its members', weighed by their losses."}
      - {name: lgd, data_type: double, description: "Its loss given default."}
      - {name: recoverables, data_type: double, description: "After the adjustment, with current accounts."}
      - {name: mitigation, data_type: double, description: "What the non-life module would be higher without each of its reinsurers."}
      - {name: collateral, data_type: double, description: "Risk-adjusted."}
      - {name: other, data_type: double, description: "Cash, deposits and commitments."}
      - {name: contribution, data_type: double, description: "Its part of `default_type1`."}
      - {name: reason, data_type: varchar, description: "Why a figure is missing."}
  - name: scr
    description: One row per module of the standard formula, each after those that it is made of.
    data_tests:
      - unique_key:
          name: one_row_per_module
          arguments: {columns: [module]}
    columns:
      - {name: module, data_type: varchar, description: "Such as `premium_reserve`, `catastrophe`, `non_life`, `default_type1`, `default`, `bscr`, `operational`, `scr`, `solvency_ratio` or `risk_margin`."}
      - {name: amount, data_type: double, description: "Net of reinsurance."}
      - {name: gross, data_type: double, description: "Without any reinsurance."}
      - {name: origin, data_type: varchar, description: "`computed`, or `supplied` where the gross amount is."}
      - {name: regime, data_type: varchar, description: "The set of parameters."}
      - {name: pro_forma, data_type: boolean, description: "Whether those are not the ones in force at the quarter end."}
      - {name: status, data_type: varchar, description: "`ok`, `warning`, or `failed` where something is missing."}
      - {name: reason, data_type: varchar, description: "What it lacks, or leaves out."}
      - {name: gross_reason, data_type: varchar, description: "Why there is no gross figure."}
      - {name: secondary, data_type: varchar, description: "The parameters that it uses which rest on secondary sources."}
      - {name: unchecked, data_type: varchar, description: "Those that rest on no source."}
      - {name: supplied, data_type: varchar, description: "The supplied amounts and parameters that it uses."}
      - {name: position, data_type: integer, quote: true, description: "Its place in that order."}
  - name: scr_parameters
    description: The regime's parameters, and the supplied amounts.
    columns:
      - {name: name, data_type: varchar, description: "The parameter or item."}
      - {name: value, data_type: varchar, description: "A number, a list or a matrix."}
      - {name: source, data_type: varchar, description: "`legal`, `secondary`, `unchecked` or `supplied`."}
      - {name: author, data_type: varchar, description: "Who supplied it."}
      - {name: evidence, data_type: varchar, description: "Where it comes from."}
      - {name: is_used, data_type: boolean, description: "False for a supplied amount that no module needed."}
  - name: internal_capital
    description: One-year capital from the close's simulations, net of reinsurance.
    columns:
      - {name: level, data_type: varchar, description: "`total`, `risk`, `lob` or `reinsurer`."}
      - {name: name, data_type: varchar, description: "Which one."}
      - {name: capital, data_type: double, description: "Standing alone: its 99.5% quantile less its mean."}
      - {name: capital_error, data_type: double, description: "Its sampling error."}
      - {name: allocated, data_type: double, description: "Its part of the total. Risks add up to it, as do lines and reinsurers together."}
      - {name: reason, data_type: varchar, description: "What it lacks or leaves out, or a reserve behind it that is not the one held."}
  - name: capital_comparison
    description: The standard formula beside the internal view.
    columns:
      - {name: risk, data_type: varchar, description: "`underwriting`, `default` or `total`."}
      - {name: standard_formula, data_type: double, description: "`non_life`, `default_type1`, or `insurance_and_default`."}
      - {name: internal, data_type: double, description: "From the simulations."}
      - {name: internal_error, data_type: double, description: "Its sampling error."}
      - {name: ratio, data_type: double, description: "Internal over standard formula."}
      - {name: reason, data_type: varchar, description: "What the internal figure lacks, or leaves out."}
