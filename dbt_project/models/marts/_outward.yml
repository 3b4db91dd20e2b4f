version: 2

models:
  - name: outward_year
    description: Next year's simulated losses and result, by line and for the book. FAC is not in it.
    columns:
      - {name: level, data_type: varchar, description: "`lob` or `book`."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: basis, data_type: varchar, description: "`gross`, `ceded` or `net`."}
      - {name: premium, data_type: double, description: "A year's premium. The ceded one includes expected reinstatements."}
      - {name: expenses, data_type: double, description: "Commission and expenses. The ceded ones are commission received."}
      - {name: attritional, data_type: double, description: "The part of the gross mean that is not drawn event by event."}
      - {name: mean, data_type: double, description: "Mean loss."}
      - {name: mean_error, data_type: double, description: "Its sampling error."}
      - {name: sd, data_type: double, description: "Standard deviation."}
      - {name: var995, data_type: double, description: "The 1-in-200."}
      - {name: var995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "The mean of the worst 0.5% of years."}
      - {name: result, data_type: double, description: "Premium less expenses and mean loss."}
      - {name: reason, data_type: varchar, description: "What it leaves out."}
  - name: outward_programme
    description: One row per cover of next year, at the share that is placed.
    columns:
      - {name: cover_id, data_type: varchar, description: "The cover's reference."}
      - {name: uw_year, data_type: integer, description: "The year of its terms."}
      - {name: type, data_type: varchar, description: "`xl`, `quota_share` or `stop_loss`."}
      - {name: step, data_type: integer, description: "Its place in the inuring order."}
      - {name: retention, data_type: double, description: "At 100%."}
      - {name: limit, data_type: double, quote: true, description: "At 100%. NULL is unlimited."}
      - {name: share, data_type: double, description: "What is ceded and placed."}
      - {name: premium, data_type: double, description: "Ceded. A quota share's is net of earlier covers' premiums."}
      - {name: reinstatement_premium, data_type: double, description: "Expected. A quota share's is negative: its part of earlier covers'."}
      - {name: commission, data_type: double, description: "Received."}
      - {name: mean, data_type: double, description: "Mean recovery."}
      - {name: mean_error, data_type: double, description: "Its sampling error."}
      - {name: sd, data_type: double, description: "Standard deviation."}
      - {name: var995, data_type: double, description: "The 1-in-200."}
      - {name: var995_error, data_type: double, description: "Its sampling error."}
      - {name: tvar995, data_type: double, description: "The mean of the worst 0.5% of years."}
      - {name: attachment_probability, data_type: double, description: "The share of years in which it pays."}
      - {name: exhaustion_probability, data_type: double, description: "The share in which it pays a whole limit or more."}
      - {name: reason, data_type: varchar, description: "Why its recoveries are not known."}
  - name: outward_reserves
    description: What each cover holds of each year and line, undiscounted. FAC is one cover, without years.
    columns:
      - {name: cover_id, data_type: varchar, description: "The cover's reference, or `FAC`."}
      - {name: uw_year, data_type: integer, description: "Underwriting or origin year."}
      - {name: lob, data_type: varchar, description: "Line of business."}
      - {name: paid, data_type: double, description: "Its part of the paid claims. NULL for FAC."}
      - {name: outstanding, data_type: double, description: "Its part of the case reserves."}
      - {name: ibnr, data_type: double, description: "Its part of the IBNR. For FAC that is not booked, the whole estimated reserve."}
      - {name: reinstatement_premium, data_type: double, description: "Still to pay on those claims."}
      - {name: unexpired_loss, data_type: double, description: "Its part of the loss on cover not yet earned."}
      - {name: unearned_premium, data_type: double, description: "Ceded."}
