version: 2

models:
  - name: validation_tests
    description: "One row per [validation test](validation.md) that every close runs, and subject."
    columns:
      - {name: test, data_type: varchar, description: "The test."}
      - {name: subject, data_type: varchar, description: "What is tested."}
      - {name: verdict, data_type: varchar, description: "`pass`, `warn`, `fail` or `not_testable`."}
      - {name: statistic, data_type: double, description: "What is measured."}
      - {name: threshold, data_type: varchar, description: "What passes."}
      - {name: evidence, data_type: varchar, description: "What was found."}
      - {name: accepted_reason, data_type: varchar, description: "The explanation recorded in `book.toml`."}
      - {name: blocks, data_type: boolean, description: "Whether it stops sign-off."}
  - name: findings
    description: "The register of findings that concern this close."
    columns:
      - {name: finding_id, data_type: varchar, description: "Its reference."}
      - {name: date, data_type: date, description: "The first close that it concerns."}
      - {name: title, data_type: varchar, description: "What was found."}
      - {name: severity, data_type: varchar, description: "`blocking`, `material` or `minor`."}
      - {name: status, data_type: varchar, description: "`open` or `resolved`."}
      - {name: raised_by, data_type: varchar, description: "The validator."}
      - {name: owner, data_type: varchar, description: "Who must act."}
      - {name: action, data_type: varchar, description: "What they must do."}
      - {name: due, data_type: date, description: "By when."}
      - {name: scr_impact, data_type: double, description: "What correcting it would do to the SCR."}
