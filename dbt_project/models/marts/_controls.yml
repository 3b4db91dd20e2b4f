version: 2

models:
  - name: checks
    description: "One row per check and subject. Every break and warning is here."
    columns:
      - name: name
        data_type: varchar
        description: The check.
      - name: subject
        data_type: varchar
        description: The layer, file, line or triangle checked.
      - name: verdict
        data_type: varchar
        description: "`pass`, `warn`, `fail` or `not_testable`. A close with a `fail` is not published."
        data_tests:
          - accepted_values:
              name: no_check_fails
              arguments: {values: [pass, warn, not_testable]}
      - name: detail
        data_type: varchar
        description: What was found.
        data_tests: [not_null]
      - name: source_file
        data_type: varchar
        description: The file of the row concerned, where there is one.
      - name: source_sheet
        data_type: varchar
        description: Its sheet, in a workbook.
      - name: source_row
        data_type: bigint
        description: Its row, counted as a spreadsheet does.
      - name: accepted_reason
        data_type: varchar
        description: Why `book.toml` accepts this warning.

  - name: data_quality
    description: One row per data check, with its outcome.
    columns:
      - name: name
        data_type: varchar
        description: The check, as named in `checks`.
      - name: title
        data_type: varchar
        description: What it looks for.
      - name: level
        data_type: varchar
        description: "`block` or `warn`."
      - name: verdict
        data_type: varchar
        description: "`pass`, `warn` or `not_testable`."
      - name: warnings
        data_type: bigint
        description: Its rows in `checks` that warn.
      - name: accepted
        data_type: bigint
        description: How many of them are accepted.
      - name: untested_because
        data_type: varchar
        description: What the book lacks for it.

  - name: input_files
    description: "One row per extract."
    columns:
      - name: input_table
        data_type: varchar
        description: The table it belongs to.
      - name: source_file
        data_type: varchar
        description: Its path in the book.
      - name: rows_read
        data_type: bigint
        description: Rows that hold anything, less the header. Each cell of a wide triangle counts as one.
      - name: rows_used
        data_type: bigint
        description: Rows that reach a model.
      - name: rows_set_aside
        data_type: bigint
        description: Rows listed in `set_aside_rows`.
      - name: read_as
        data_type: varchar
        description: The formats and source settings that it was read with.
      - name: source_sha256
        data_type: varchar
        description: The file's hash.

  - name: set_aside_rows
    description: "One row per input row that the close did not use."
    columns:
      - name: input_table
        data_type: varchar
        description: The table it belongs to.
      - name: source_file
        data_type: varchar
        description: Its file.
      - name: source_sheet
        data_type: varchar
        description: Its sheet, in a workbook.
      - name: source_row
        data_type: bigint
        description: Its row, counted as a spreadsheet does.
      - name: reason
        data_type: varchar
        description: Why it is not used.
