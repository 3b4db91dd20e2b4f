"""The Great Expectations gate: one suite per input table."""

import os

os.environ["GX_ANALYTICS_ENABLED"] = "false"
