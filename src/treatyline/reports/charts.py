"""The report's charts, as inline SVG."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from operator import itemgetter
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, PercentFormatter

Rows = Sequence[Mapping[str, Any]]

_PARTS = {
    "paid": ("Paid", "#c3ced8"),
    "outstanding": ("Outstanding", "#2f6690"),
    "ibnyr": ("IBNYR", "#e09f3e"),
}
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
_MOST_BARS = 20
_MOST_LINES = 10


class Chart:
    """Draw on `axes` within the block, then read `svg`."""

    axes: Axes
    svg: Markup


@contextmanager
def _chart(height: float = 3.0) -> Iterator[Chart]:
    chart = Chart()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6.2, height), layout="constrained")
        chart.axes = figure.subplots()
        yield chart
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    chart.svg = Markup(text.getvalue()[text.getvalue().index("<svg") :])


def _money_axis(axis: Any) -> None:
    engineering = EngFormatter(sep="")
    names = str.maketrans({"M": "m", "G": "bn", "T": "tn"})
    axis.set_major_formatter(
        FuncFormatter(lambda v, _: engineering(v).translate(names) if abs(v) >= 1000 else f"{v:g}")
    )
    axis.grid(True)


def _values(rows: Rows, column: str) -> Any:
    return np.array([float(row[column] or 0) for row in rows])


def _legend(axes: Axes, columns: int) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2)


def _label_columns(axes: Axes, labels: Sequence[str]) -> None:
    every = -(-len(labels) // 10)
    axes.set_xticks(range(0, len(labels), every), labels[::every])


def ultimate_by_year(years: Rows) -> Markup:
    with _chart() as chart:
        places, bottom = np.arange(len(years)), np.zeros(len(years))
        for column, (label, colour) in _PARTS.items():
            chart.axes.bar(places, _values(years, column), bottom=bottom, label=label, color=colour)
            bottom += _values(years, column)
        if any(year["premium"] is not None for year in years):
            premium = _values(years, "premium")
            chart.axes.plot(places, premium, "_", ms=16, mew=2, color="#17324d", label="Premium")
        _label_columns(chart.axes, [year["name"] for year in years])
        _money_axis(chart.axes.yaxis)
        _legend(chart.axes, 4)
    return chart.svg


def reserves_by_name(totals: Rows) -> Markup:
    """Draw the first of these totals, which come largest first."""
    rows = totals[:_MOST_BARS][::-1]
    with _chart(0.9 + 0.22 * len(rows)) as chart:
        places, left = np.arange(len(rows)), np.zeros(len(rows))
        for column in ("outstanding", "ibnyr"):
            label, colour = _PARTS[column]
            chart.axes.barh(places, _values(rows, column), left=left, label=label, color=colour)
            left += _values(rows, column)
        chart.axes.set_yticks(places, [row["name"][:30] for row in rows])
        chart.axes.margins(y=0.02)
        _money_axis(chart.axes.xaxis)
        _legend(chart.axes, 2)
    return chart.svg


def claims_against_pricing(years: Rows) -> Markup:
    with _chart() as chart:
        places = np.arange(len(years))
        for shift, column, label, colour in (
            (-0.2, "expected_claims", "Expected by pricing", "#c3ced8"),
            (0.2, "reported_claims", "Reported", "#2f6690"),
        ):
            chart.axes.bar(places + shift, _values(years, column), 0.4, label=label, color=colour)
        _label_columns(chart.axes, [year["name"] for year in years])
        chart.axes.yaxis.grid(True)
        _legend(chart.axes, 2)
    return chart.svg


def run_off(curve: Rows) -> Markup:
    with _chart() as chart:
        chart.axes.bar(_values(curve, "years_ahead"), _values(curve, "ibnyr"), color="#e09f3e")
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        chart.axes.set_xlabel("Years after the close")
        _money_axis(chart.axes.yaxis)
    return chart.svg


def reporting_patterns(points: Rows) -> Markup:
    with _chart() as chart:
        lines = [list(line) for _, line in groupby(points, itemgetter("lob"))][:_MOST_LINES]
        drawn = [
            chart.axes.plot([0, *_values(line, "age_months") / 12], [0, *_values(line, "share")])[0]
            for line in lines
        ]
        labels = [f"{line[0]['lob'][:30]} ({line[0]['source']})" for line in lines]
        chart.axes.legend(drawn, labels, loc="lower right")
        chart.axes.yaxis.set_major_formatter(PercentFormatter(1))
        chart.axes.yaxis.grid(True)
        chart.axes.set_xlabel("Years from inception")
    return chart.svg


def triangle_ranges(totals: Rows) -> Markup:
    """Draw the largest reserves, each with its 5% to 95% range where it has one."""
    rows = sorted(totals, key=itemgetter("reserve"))[-_MOST_BARS:]
    with _chart(0.9 + 0.22 * len(rows)) as chart:
        places = np.arange(len(rows))
        chart.axes.barh(places, _values(rows, "reserve"), color="#c3ced8", label="Reserve")
        low, high = _values(rows, "q05"), _values(rows, "q95")
        chart.axes.hlines(places, low, high, color="#17324d", label="5% to 95%")
        chart.axes.set_yticks(places, [f"{row['segment'][:30]} {row['measure']}" for row in rows])
        chart.axes.margins(y=0.02)
        _money_axis(chart.axes.xaxis)
        _legend(chart.axes, 2)
    return chart.svg
