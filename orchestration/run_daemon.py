"""The `dagster-daemon` program, for `python -m`: a service's PATH need not have it."""

from importlib.metadata import entry_points

if __name__ == "__main__":
    entry_points(group="console_scripts")["dagster-daemon"].load()()
