"""The Python API. Its public names are those that `treatyline` itself exports."""
