treatyline:
  target: close
  outputs:
    close:
      type: duckdb
      path: "{{ env_var('TREATYLINE_DATABASE', 'close.duckdb') }}"
      threads: 2
      config_options:
        autoinstall_known_extensions: false
      settings:
        memory_limit: "{{ env_var('TREATYLINE_MEMORY_LIMIT', '1200MB') }}"
