version: 2

models:
  - name: triangle_selections
    description: One row per selection on this close's triangles. One that cannot apply leaves its triangle without a selected figure.
    columns:
      - name: segment
        data_type: varchar
        description: A triangle's name, a line of business or a construction cover.
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`. For a construction cover, `psap`, `psnem` or `recoveries`."
      - name: selection
        data_type: varchar
        description: What was chosen.
      - name: value
        data_type: double
        description: Its figure.
      - name: origin
        data_type: varchar
        description: The origin that it names.
      - name: development
        data_type: integer
        description: The age that it applies to or from, in months.
      - name: until
        data_type: integer
        description: The age that it applies up to.
      - name: calendar
        data_type: varchar
        description: The period whose links it excludes.
      - name: reason
        data_type: varchar
        description: Why.
      - name: author
        data_type: varchar
        description: Who chose it.
      - name: source_file
        data_type: varchar
        description: Where it was written.
      - name: source_sheet
        data_type: varchar
        description: The sheet.
      - name: source_row
        data_type: bigint
        description: The row.

  - name: triangle_links
    description: One row per observed link from one age to the next.
    columns:
      - name: segment
        data_type: varchar
        description: A triangle's name, a line of business or a construction cover.
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`. For a construction cover, `psap`, `psnem` or `recoveries`."
      - name: origin
        data_type: varchar
        description: Origin period.
      - name: development
        data_type: integer
        description: Age at the start, in months.
      - name: calendar
        data_type: varchar
        description: The month in which it ends.
      - name: start_value
        data_type: double
        description: The amount at the start.
      - name: end_value
        data_type: double
        description: The amount at the end.
      - name: ratio
        data_type: double
        description: Their ratio.
      - name: residual
        data_type: double
        description: Mack's standardised residual.
      - name: left_out
        data_type: varchar
        description: "Why it is not in the selected factor: `excluded`, `old`, `extreme`, `negative` or `zero`."

  - name: triangle_tests
    description: One row per triangle, test of Mack's assumptions and subject.
    columns:
      - name: segment
        data_type: varchar
        description: A triangle's name, a line of business or a construction cover.
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`. For a construction cover, `psap`, `psnem` or `recoveries`."
      - name: test
        data_type: varchar
        description: Which test.
      - name: subject
        data_type: varchar
        description: "The age, origin or period tested, or `all`."
      - name: observations
        data_type: integer
        description: The sample's size.
      - name: statistic
        data_type: double
        description: The test's statistic.
      - name: expected
        data_type: double
        description: Its value under the assumption.
      - name: variance
        data_type: double
        description: Its variance under the assumption.
      - name: p_value
        data_type: double
        description: Two-sided. By permutation for a correlation on fewer than ten points.
      - name: asymptotic_p
        data_type: double
        description: A correlation's large-sample p-value.
      - name: adjusted_p
        data_type: double
        description: Holm's, over the subjects of this test.
      - name: verdict
        data_type: varchar
        description: "`pass`, `warn`, `fail` or `not_testable`."

  - name: triangle_movements
    description: "One row per origin: why its selected ultimate moved since the previous close."
    columns:
      - name: segment
        data_type: varchar
        description: "The triangle's name: supplied, or a line of business."
      - name: measure
        data_type: varchar
        description: "`paid`, `incurred` or `count`."
      - name: origin
        data_type: varchar
        description: Origin period.
      - name: since
        data_type: varchar
        description: The previous close's quarter.
      - name: opening
        data_type: double
        description: The selected ultimate then.
      - name: restatement
        data_type: double
        description: From changes to the amount as it then stood, exchange rates included.
      - name: experience
        data_type: double
        description: From actual against expected, on the pattern of that close.
      - name: new_exposure
        data_type: double
        description: From a new origin, or cover that has since elapsed.
      - name: parameters
        data_type: double
        description: From the new pattern.
      - name: selections
        data_type: double
        description: From the change in what the selected and default methods add to the Chain Ladder.
      - name: not_split
        data_type: double
        description: The whole movement, where either close has no Chain Ladder for it.
      - name: closing
        data_type: double
        description: "The selected ultimate now: `opening` plus the six causes."
      - name: actual
        data_type: double
        description: The movement in the amount to date.
      - name: expected
        data_type: double
        description: The movement that the earlier pattern expected.

  - name: reserve_risk
    description: One row per segment or construction cover, and one for all together.
    data_tests:
      - unique_key:
          name: one_risk_per_segment
          arguments: {columns: [level, segment]}
    columns:
      - name: level
        data_type: varchar
        description: "`segment` or `total`."
      - name: segment
        data_type: varchar
        description: Its name.
      - name: basis
        data_type: varchar
        description: "`paid`, `incurred`, `construction`, or `booked` where nothing is modelled."
      - name: status
        data_type: varchar
        description: "`ok`, `warning` (a figure with a caveat) or `failed` (no figure)."
      - name: modelled
        data_type: double
        description: The selected ultimate less what is paid, or PSAP and PSNEM.
      - name: booked
        data_type: double
        description: The booked best estimate.
      - name: reserve
        data_type: double
        description: "`booked`, or else `modelled`. The range is centred on it."
      - name: std_error
        data_type: double
        description: To ultimate.
      - name: q95
        data_type: double
        description: "The reserve's 95% quantile."
      - name: q995
        data_type: double
        description: "Its 99.5% quantile."
      - name: q995_error
        data_type: double
        description: That quantile's sampling error.
      - name: tvar995
        data_type: double
        description: The mean beyond it.
      - name: one_year_error
        data_type: double
        description: The standard error of the next year's loss.
      - name: one_year_capital
        data_type: double
        description: "The 99.5% quantile of that loss, less its mean."
      - name: capital_error
        data_type: double
        description: Its sampling error.
      - name: reason
        data_type: varchar
        description: Caveats, and what the total leaves out.

  - name: segment_cash_flows
    description: "One row per segment, year ahead and reserve: the modelled payments, undiscounted."
    columns:
      - name: segment
        data_type: varchar
        description: A triangle's name, a line of business or a construction cover.
      - name: years_ahead
        data_type: integer
        description: "1 is the twelve months after the valuation."
      - name: reserve
        data_type: varchar
        description: "`claims` for a triangle, or `psap` or `psnem`."
      - name: amount
        data_type: double
        description: Net of recoveries.
