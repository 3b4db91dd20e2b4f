"""Set total rows aside, and use them: one that does not add up suggests that rows were lost."""

from decimal import Decimal, InvalidOperation

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from treatyline.book.reading.columns import ColumnReader
from treatyline.book.reading.layout import ROW, Grid
from treatyline.book.reading.sheets import Sheet
from treatyline.book.schema.columns import MONEY

_MOST_CURRENCIES = 20


def check_totals(
    sheet: Sheet, grid: Grid, readers: dict[str, ColumnReader], table: pa.Table
) -> None:
    """A total may cover the rows since the top or any earlier total, in one currency or all."""
    if not grid.totals:
        return
    ends = np.searchsorted(table[ROW].to_numpy(), sorted(grid.totals))
    mismatches: dict[int, list[str]] = {row: [] for row in grid.totals}
    matched = set()
    groups = np.ones((1, len(table)), bool)
    if "currency" in readers:
        currencies = table["currency"].fill_null("")
        groups = np.vstack(
            [groups, *(pc.equal(currencies, c) for c in currencies.unique()[:_MOST_CURRENCIES])]
        )
    for name, reader in readers.items():
        if reader.column.kind.is_amount:
            readable = pc.match_substring_regex(table[name], f"^({MONEY.pattern})$")
            amounts = pc.if_else(pc.fill_null(readable, False), table[name], "0").cast(pa.float64())
            running = np.pad(np.cumsum(amounts.to_numpy() * groups, axis=1), ((0, 0), (1, 0)))
            for index, row in enumerate(sorted(grid.totals)):
                if (stated := _stated(reader, grid.totals[row].get(name, ""))) is None:
                    continue
                sums = running[:, [ends[index]]] - running[:, [0, *ends[:index]]]
                # A total may be rounded to a whole unit, or sit above its rows.
                if np.isclose([*sums.flat, *running[:, -1]], stated, rtol=1e-9, atol=0.5).any():
                    matched.add(row)
                else:
                    mismatches[row].append(f"{stated:,.2f} for {name}, against {sums[0, -1]:,.2f}")

    for row, wrong in mismatches.items():
        if row == grid.unlabelled_total and (wrong or row not in matched):
            problem = "has amounts but nothing else, and is not the total of the rows above"
            sheet.fault(problem, "Complete it or remove it", row)
        elif wrong:
            detail = f"The total row gives {'; '.join(wrong)} in the rows above it."
            sheet.findings.append(("total_row", row, detail))
        sheet.aside.append((row, "a total row"))


def _stated(reader: ColumnReader, typed: str) -> float | None:
    try:
        return float(Decimal(reader.standard(typed) or "")) if typed.strip() else None
    except InvalidOperation:
        return None
