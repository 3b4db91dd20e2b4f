"""Charts of Mack's assumptions. Each draws on the axes it is given, for a file or the report."""

from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from treatyline.errors import Refusal
from treatyline.reports.canvas import Rows, drawing, money_axis, write_picture

_INK, _MARK, _FAINT = "#2f6690", "#e09f3e", "#c3ced8"
_MOST_TRIANGLES = 12


def assumption_charts(links: Rows) -> Markup:
    with drawing(fitted=False) as chart:
        figure = chart.whole(12.4, 5)
        figure.subplots_adjust(0.055, 0.06, 0.975, 0.94, wspace=0.17, hspace=0.32)
        _draw(figure, pd.DataFrame(links))
    return chart.svg


def write_plots(links: pd.DataFrame, path: Path) -> None:
    """Write six plots for each of the first triangles that has residuals."""
    groups = [
        (key, rows)
        for key, rows in links.groupby(["segment", "measure"])
        if rows["residual"].notna().any()
    ][:_MOST_TRIANGLES]
    if not groups:
        raise Refusal("No triangle has enough links to plot its residuals.")

    def draw(figure: FigureBase, number: int) -> None:
        key, rows = groups[number]
        figure.suptitle(" ".join(key))
        _draw(figure, rows)

    write_picture(path, len(groups), draw)


def _draw(figure: FigureBase, links: pd.DataFrame) -> None:
    axes = figure.subplots(2, 3).ravel()
    links = links.astype({"residual": float, "ratio": float})
    known = links.dropna(subset="residual")
    _first_link(axes[0], links)
    _successive(axes[1], known)
    axes[2].plot(known["start_value"], known["residual"], ".", color=_INK)
    axes[2].axhline(0, color=_FAINT, zorder=0)
    axes[2].set_title("Residuals by starting amount", loc="left")
    money_axis(axes[2].xaxis)
    for each, column, title in zip(
        axes[3:],
        ("origin", "development", "calendar"),
        ("origin", "age in months", "calendar period"),
        strict=True,
    ):
        _along(each, known, column)
        each.set_title(f"Residuals and their mean by {title}", loc="left")


def _first_link(axes: Axes, links: pd.DataFrame) -> None:
    usable = links[links["residual"].notna()]
    age = usable["development"].min()
    own, used = (rows[rows["development"] == age] for rows in (links, usable))
    reach = np.array([0, own["start_value"].max()])
    axes.plot(reach, reach * used["end_value"].sum() / used["start_value"].sum(), color=_FAINT)
    for rows, style in ((used, "."), (own[own["residual"].isna()], "x")):
        axes.plot(rows["start_value"], rows["end_value"], style, color=_INK)
    axes.set_title(f"Next amount against that at {age} months", loc="left")
    money_axis(axes.xaxis)
    money_axis(axes.yaxis)


def _successive(axes: Axes, known: pd.DataFrame) -> None:
    known = known.sort_values("development")
    axes.plot(known["residual"], known.groupby("origin")["residual"].shift(-1), ".", color=_INK)
    axes.axhline(0, color=_FAINT, zorder=0)
    axes.set_title("Next residual against this one", loc="left")


def _along(axes: Axes, known: pd.DataFrame, column: str) -> None:
    names = sorted(set(known[column]), key=lambda name: (len(str(name)), name))
    places = known[column].map({name: place for place, name in enumerate(names)})
    axes.axhline(0, color=_FAINT, zorder=0)
    axes.plot(places, known["residual"], ".", color=_INK)
    axes.plot(known["residual"].groupby(places).mean(), color=_MARK)
    ticks = MaxNLocator(5, integer=True).tick_values(0, max(len(names) - 1, 1))
    shown = [int(tick) for tick in ticks if tick % 1 == 0 and 0 <= tick < len(names)]
    axes.set_xticks(shown, [str(names[tick]) for tick in shown])
