"""What the report's charts share: one style, drawn to inline SVG."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import EngFormatter, FuncFormatter

Rows = Sequence[Mapping[str, Any]]

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "treatyline",
    # A cedant's name may hold dollar signs.
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a97a3",
    "axes.axisbelow": True,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
}


class Chart:
    """Draw on `axes` within the block, then read `svg`."""

    axes: Axes
    svg: Markup

    def whole(self, width: float, height: float) -> Figure:
        """Return the empty figure, to be divided among several plots."""
        figure = self.axes.get_figure(root=True)
        assert figure
        figure.clear()
        figure.set_size_inches(width, height)
        return figure


@contextmanager
def drawing(height: float = 3.0, fitted: bool = True) -> Iterator[Chart]:
    """Unless it is `fitted` to its labels, which is slow for many plots, it keeps its margins."""
    chart = Chart()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6.2, height))
        chart.axes = figure.subplots()
        yield chart
        if fitted:
            # Given the engine as its own, a figure would be drawn twice.
            ConstrainedLayoutEngine().execute(figure)
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    chart.svg = Markup(text.getvalue()[text.getvalue().index("<svg") :])


def write_picture(path: Path, parts: int, draw: Callable[[FigureBase, int], None]) -> None:
    """Draw the parts one under another, in the format that the name ends in."""
    kind = path.suffix.lower()[1:]
    with drawing() as chart:
        figure = chart.whole(14, 8 * parts)
        for number, part in enumerate(figure.subfigures(parts, squeeze=False).flat):
            draw(part, number)
        if kind in ("png", "pdf"):
            picture = io.BytesIO()
            ConstrainedLayoutEngine().execute(figure)
            figure.savefig(picture, format=kind)
    if kind in ("png", "pdf"):
        path.write_bytes(picture.getvalue())
    else:
        start = '<!doctype html><meta charset="utf-8"><title>Plots</title>\n' * (kind == "html")
        path.write_text(start + str(chart.svg), encoding="utf-8")


def money_axis(axis: Any) -> None:
    engineering = EngFormatter(sep="")
    names = str.maketrans({"M": "m", "G": "bn", "T": "tn"})
    axis.set_major_formatter(
        FuncFormatter(lambda v, _: engineering(v).translate(names) if abs(v) >= 1000 else f"{v:g}")
    )
    axis.grid(True)


def values(rows: Rows, column: str) -> Any:
    """A missing figure leaves a gap."""
    return np.array([row[column] for row in rows], float)


def legend(axes: Axes, columns: int) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2)


def label_columns(axes: Axes, labels: Sequence[str]) -> None:
    every = -(-len(labels) // 10)
    axes.set_xticks(range(0, len(labels), every), labels[::every])


def paired_bars(
    rows: Rows, names: Sequence[str], columns: Mapping[str, str], height: float = 3.0
) -> Markup:
    """Draw two columns, given with their labels, as a pale and a dark bar for each row."""
    with drawing(height) as chart:
        places = -np.arange(len(rows))
        styles = zip((0.2, -0.2), ("#c3ced8", "#2f6690"), columns.items(), strict=True)
        for shift, colour, (column, label) in styles:
            chart.axes.barh(places + shift, values(rows, column), 0.4, label=label, color=colour)
        chart.axes.set_yticks(places, [name[:30] for name in names])
        money_axis(chart.axes.xaxis)
        legend(chart.axes, 2)
    return chart.svg
