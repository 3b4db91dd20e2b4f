name: treatyline
profile: treatyline
config-version: 2

flags:
  send_anonymous_usage_stats: false

# Tables throughout: a stored view names its catalog, and breaks when the file is renamed.
models:
  treatyline:
    +materialized: table
    staging:
      +schema: staging
    intermediate:
      +schema: intermediate
    marts:
      +schema: marts
      +contract:
        enforced: true
