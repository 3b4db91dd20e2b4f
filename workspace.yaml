# For Dagster's own tools. Set TREATYLINE_BOOK to the book's folder, or run `treatyline ui BOOK`.
load_from:
  - python_module:
      module_name: treatyline.orchestration.definitions
      location_name: treatyline
