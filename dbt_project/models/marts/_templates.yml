version: 2

models:
  - name: s_17_01
    description: "A working paper for template S.17.01, not an XBRL filing: non-life technical provisions."
    columns:
      - {name: segment, data_type: integer, description: "Solvency II segment, from 1 to 12."}
      - {name: segment_name, data_type: varchar, description: "Its name, or `total`."}
      - {name: premium_gross, data_type: double, description: "The premium provision."}
      - {name: premium_recoverable, data_type: double, description: "After the adjustment for default."}
      - {name: premium_net, data_type: double, description: "The difference."}
      - {name: claims_gross, data_type: double, description: "The claims provision."}
      - {name: claims_recoverable, data_type: double, description: "After the adjustment for default."}
      - {name: claims_net, data_type: double, description: "The difference."}
      - {name: best_estimate_gross, data_type: double, description: "Both provisions."}
      - {name: best_estimate_net, data_type: double, description: "Both provisions."}
      - {name: risk_margin, data_type: double, description: "Allocated by premium and reserve risk in run-off."}
      - {name: technical_provisions, data_type: double, description: "Gross best estimate and risk margin."}
      - {name: recoverables, data_type: double, description: "On both provisions."}
      - {name: technical_provisions_net, data_type: double, description: "Less those."}
  - name: s_19_01
    description: "A working paper for template S.19.01, not an XBRL filing: gross claims by underwriting year, at closing rates. Fronted FAC is left out."
    columns:
      - {name: segment, data_type: integer, description: "Solvency II segment, from 1 to 12."}
      - {name: segment_name, data_type: varchar, description: "Its name."}
      - {name: uw_year, data_type: integer, description: "Underwriting, origin or opening year."}
      - {name: development_year, data_type: integer, description: "0 is that calendar year."}
      - {name: paid, data_type: double, description: "Within the development year, net of recoveries."}
      - {name: case_reserves, data_type: double, description: "At its end. NULL where a triangle has no incurred cell."}
      - {name: best_estimate, data_type: double, description: "The undiscounted claims provision, on the latest diagonal only."}
      - {name: discounted, data_type: double, description: "The same, discounted."}
  - name: s_26_05
    description: "A working paper for template S.26.05, not an XBRL filing: non-life underwriting risk."
    columns:
      - {name: item, data_type: varchar, description: "A segment, or a module."}
      - {name: sigma_premium, data_type: double, description: "Before the adjustment for non-proportional cover."}
      - {name: np_factor, data_type: double, description: "That adjustment."}
      - {name: sigma_reserve, data_type: double, description: "Of reserve risk."}
      - {name: premium_volume, data_type: double, description: "Net."}
      - {name: reserve_volume, data_type: double, description: "Net."}
      - {name: geographic_factor, data_type: double, description: "DIV."}
      - {name: volume, data_type: double, description: "After that credit."}
      - {name: amount, data_type: double, description: "A module's capital."}
  - name: s_31_01
    description: "A working paper for template S.31.01, not an XBRL filing: each reinsurer's share."
    columns:
      - {name: reinsurer_id, data_type: varchar, description: "The reinsurer's reference."}
      - {name: name, data_type: varchar, description: "Its group, or itself."}
      - {name: rating, data_type: varchar, description: "As given."}
      - {name: premium_recoverable, data_type: double, description: "On the premium provision, before the adjustment."}
      - {name: claims_recoverable, data_type: double, description: "On the claims provision, likewise."}
      - {name: default_adjustment, data_type: double, description: "For its expected default."}
      - {name: recoverables, data_type: double, description: "The three together."}
      - {name: net_receivables, data_type: double, description: "Its current account."}
      - {name: assets_pledged, data_type: double, description: "Securities, at market value."}
      - {name: financial_guarantees, data_type: double, description: "Letters of credit."}
      - {name: cash_deposits, data_type: double, description: "Deposits and funds withheld."}
      - {name: guarantees, data_type: double, description: "The three together."}
