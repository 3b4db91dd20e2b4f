"""Sizes past which input is refused at once, rather than by running out of time or memory."""

from treatyline.errors import Fault, FaultyInput

FILE_BYTES = 4 * 10**9
ROWS_PER_TABLE = 20_000_000
SHEET_BYTES = 10**9
SHEET_CELLS = 50_000_000
TRIANGLE_SIDE = 1_200
SIMULATIONS = 1_000_000
SIMULATED_YEARS = 2_000_000
RESAMPLES = 9_999
# Past this many faults in one table, more would not help anyone to correct it.
FAULTS = 100_000


def require_within(size: int, limit: int, unit: str, file: str, sheet: str | None = None) -> None:
    if size > limit:
        problem = f"has {size:,} {unit}, over the limit of {limit:,}"
        raise FaultyInput(
            [Fault(file, problem, "Remove what is not needed, or split it", sheet=sheet)]
        )
