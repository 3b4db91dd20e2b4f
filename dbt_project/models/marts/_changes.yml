version: 2

models:
  - name: reserve_movements
    description: "One row per layer and cause. A layer's amounts add up to its ultimate less that of the previous close."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty."}
      - {name: uw_year, data_type: integer, description: "Its underwriting year."}
      - {name: layer, data_type: integer, description: "The layer."}
      - {name: cause, data_type: varchar, description: "One of the [causes](quarters.md#movements)."}
      - {name: amount, data_type: double, description: "What it adds to the ultimate."}
      - {name: claims, data_type: double, description: "The part in paid and outstanding claims."}
      - {name: ibnr, data_type: double, description: "The part in IBNER and IBNYR."}
      - {name: since, data_type: varchar, description: "The previous close's quarter."}
  - name: claim_movements
    description: "One row per claim and layer whose incurred cost moved since the previous close."
    columns:
      - {name: treaty_id, data_type: varchar, description: "The treaty."}
      - {name: uw_year, data_type: integer, description: "Its underwriting year."}
      - {name: layer, data_type: integer, description: "The layer."}
      - {name: claim_id, data_type: varchar, description: "The claim."}
      - {name: cause, data_type: varchar, description: "The cause that its `change` counts under."}
      - {name: previous, data_type: double, description: "Paid and outstanding, as then published."}
      - {name: exchange_rates, data_type: double, description: "What today's rates add to that."}
      - {name: restated_data, data_type: double, description: "What today's extracts say more of that date."}
      - {name: change, data_type: double, description: "What was advised since."}
      - {name: current, data_type: double, description: "The four together."}
  - name: scr_movements
    description: "One row per lowest module. The effects add up to the SCR less that of the previous close."
    columns:
      - {name: module, data_type: varchar, description: "The module, or `correlations` if they changed."}
      - {name: previous, data_type: double, description: "Its net amount then."}
      - {name: current, data_type: double, description: "And now."}
      - {name: effect, data_type: double, description: "Its part in the change, after diversification."}
      - {name: reason, data_type: varchar, description: "Why there is none."}
      - {name: position, data_type: integer, description: "The order in which to show them."}
  - name: overrides
    description: "One row per override in force, with the figure that it acts on."
    columns:
      - {name: override_id, data_type: varchar, description: "Its reference."}
      - {name: kind, data_type: varchar, description: "`reserve`, `factor`, `fit` or `mapping`."}
      - {name: target, data_type: varchar, description: "What it sets, and to what."}
      - {name: without_override, data_type: double, description: "The IBNR of its layers, or the selected reserve of its triangles, with every other override in place."}
      - {name: with_override, data_type: double, description: "The same, as booked."}
      - {name: book_effect, data_type: double, description: "What it adds to all layers, which credibility links, or to its triangles."}
      - {name: author, data_type: varchar, description: "Who made it."}
      - {name: approver, data_type: varchar, description: "Who approved it."}
      - {name: reason, data_type: varchar, description: "Why."}
      - {name: effective, data_type: date, description: "Its first day."}
      - {name: expires, data_type: date, description: "Its last day."}
