"""The report's section on calibration."""

QUERIES: dict[str, str] = {}
