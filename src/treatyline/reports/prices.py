"""The report's section on prices."""

QUERIES: dict[str, str] = {}
