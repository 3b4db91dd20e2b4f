treatyline:
  target: close
  outputs:
    close:
      type: duckdb
      path: "{{ env_var('TREATYLINE_DATABASE', 'close.duckdb') }}"
      threads: 1
      config_options:
        autoinstall_known_extensions: false
