"""The asset graph. Each asset reads the draft close, calls the library, and writes the result."""

import os

# Set before Dagster or dbt is imported, and inherited by every process that they start.
os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
os.environ["DO_NOT_TRACK"] = "1"
