"""What `treatyline optimise` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from treatyline.reports.figures import amount, counted, percent
from treatyline.reports.text import aligned

_LEADERS = 5


def describe_optimisation(tables: Mapping[str, pd.DataFrame]) -> str:
    parts = [*_programmes(tables), *_additions(tables["additions"]), *_panel(tables)]
    return "\n\n".join(parts)


def _indicators(name: str, row: Any) -> list[str]:
    ratios = [percent(row.solvency_ratio), percent(row.profitability, 2)]
    amounts = [amount(row.var995), amount(row.net_premium)]
    return [
        name,
        amount(row.cost),
        amount(row.scr),
        *ratios,
        *amounts,
        "yes" if row.feasible else "no",
    ]


def _programmes(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    options, choice = tables["options"], list(tables["choice"].itertuples())
    if options.empty:
        yield from (f"No programme was searched: {row.reason}." for row in choice)
        return
    best = choice[2]
    tried = counted(len(options) - 1, "programme")
    lines = [f"{tried} and today's: {options['feasible'].sum():,} feasible."]
    lines.append(
        f"{'Best' if best.feasible else 'Nearest'}: option {best.option_id}, {best.terms}."
    )
    yield "\n".join(lines + [f"Note: {best.reason}."] * pd.notna(best.reason))
    heading = [
        "",
        "Cost",
        "SCR",
        "Solvency",
        "Profitability",
        "1-in-200",
        "Net premium",
        "Feasible",
    ]
    rows = [_indicators(f"{row.programme}, {row.years} years", row) for row in choice]
    slacks = [
        *(percent(best.solvency_ratio_slack, 1), percent(best.profitability_slack, 2)),
        *(amount(best.var995_slack), amount(best.net_premium_slack)),
    ]
    yield aligned([heading, *rows, ["slack of the best", "", "", *slacks, ""]])
    leaders = options.sort_values(
        ["shortfall", "selected", "objective"], ascending=[True, False, False], kind="stable"
    )
    leading = list(leaders[:_LEADERS].itertuples())
    yield aligned([heading, *(_indicators(f"option {row.option_id}", row) for row in leading)])
    yield "\n".join(f"{row.option_id}: {row.terms}" for row in leading)


def _additions(additions: pd.DataFrame) -> Iterator[str]:
    for row in additions.itertuples():
        if pd.isna(row.cost_change):
            yield f"Adding {row.cover_id} was not valued: {row.reason}."
            continue
        price, even = f"a premium of {amount(row.premium)}", amount(row.break_even_premium)
        if pd.notna(row.commission):
            price = f"a commission of {percent(row.commission, 1)}"
            even = percent(row.break_even_commission, 1)
        yield (
            f"Adding {row.cover_id} for {price} changes the cost by {amount(row.cost_change)}, the "
            f"SCR by {amount(row.scr_change)} and the 1-in-200 by {amount(row.var995_change)}. "
            + (f"It breaks even at {even}." if pd.isna(row.reason) else f"Note: {row.reason}.")
        )


def _panel(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    if not (panels := list(tables["panels"].itertuples())):
        return
    if pd.notna((best := panels[-1]).reason):
        yield f"There is no best panel: {best.reason}."
        return
    charges = f"{amount(panels[0].default_type1)} to {amount(best.default_type1)}"
    yield f"The best panel takes the type 1 charge from {charges}, and saves {amount(best.saving)}."
    rows = [
        [
            *(row.reinsurer_id, percent(row.current_share, 1), percent(row.share, 1)),
            *(amount(row.contribution), row.binding if pd.notna(row.binding) else ""),
        ]
        for row in tables["shares"].itertuples()
    ]
    yield aligned([["", "Today", "Best", "Part of the charge", "Held by"], *rows])
