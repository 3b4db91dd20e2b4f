"""Charts of reserves and triangles."""

from itertools import groupby
from operator import itemgetter

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator, PercentFormatter

from treatyline.actuarial import Floats
from treatyline.reports.canvas import Rows, drawing, label_columns, legend, money_axis, values

_PARTS = {
    "paid": ("Paid", "#c3ced8"),
    "known": ("Outstanding and IBNER", "#2f6690"),
    "ibnyr": ("IBNYR", "#e09f3e"),
}
_MOST_BARS = 20
_MOST_LINES = 10


def _part(rows: Rows, name: str) -> Floats:
    """IBNER may be negative, so it is stacked as one with the case reserves."""
    columns = ("outstanding", "ibner") if name == "known" else (name,)
    return np.nansum([values(rows, column) for column in columns], axis=0)


def ultimate_by_year(years: Rows) -> Markup:
    with drawing() as chart:
        places, bottom = np.arange(len(years)), np.zeros(len(years))
        for column, (label, colour) in _PARTS.items():
            chart.axes.bar(places, _part(years, column), bottom=bottom, label=label, color=colour)
            bottom += _part(years, column)
        if any(year["premium"] is not None for year in years):
            premium = values(years, "premium")
            chart.axes.plot(places, premium, "_", ms=16, mew=2, color="#17324d", label="Premium")
        label_columns(chart.axes, [year["name"] for year in years])
        money_axis(chart.axes.yaxis)
        legend(chart.axes, 4)
    return chart.svg


def reserves_by_name(totals: Rows) -> Markup:
    """Draw the first of these totals, which come largest first."""
    rows = totals[:_MOST_BARS][::-1]
    with drawing(0.9 + 0.22 * len(rows)) as chart:
        places, left = np.arange(len(rows)), np.zeros(len(rows))
        for column in ("known", "ibnyr"):
            label, colour = _PARTS[column]
            chart.axes.barh(places, _part(rows, column), left=left, label=label, color=colour)
            left += _part(rows, column)
        chart.axes.set_yticks(places, [row["name"][:30] for row in rows])
        chart.axes.margins(y=0.02)
        money_axis(chart.axes.xaxis)
        legend(chart.axes, 2)
    return chart.svg


def claims_against_pricing(years: Rows) -> Markup:
    with drawing() as chart:
        places = np.arange(len(years))
        for shift, column, label, colour in (
            (-0.2, "expected_claims", "Expected by pricing", "#c3ced8"),
            (0.2, "reported_claims", "Reported", "#2f6690"),
        ):
            chart.axes.bar(places + shift, values(years, column), 0.4, label=label, color=colour)
        label_columns(chart.axes, [year["name"] for year in years])
        chart.axes.yaxis.grid(True)
        legend(chart.axes, 2)
    return chart.svg


def run_off(curve: Rows) -> Markup:
    with drawing() as chart:
        chart.axes.bar(values(curve, "years_ahead"), values(curve, "ibnyr"), color="#e09f3e")
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        chart.axes.set_xlabel("Years after the close")
        money_axis(chart.axes.yaxis)
    return chart.svg


def patterns(points: Rows) -> Markup:
    with drawing() as chart:
        lines = [list(line) for _, line in groupby(points, itemgetter("lob", "business"))]
        lines = lines[:_MOST_LINES]
        drawn = [
            chart.axes.plot([0, *values(line, "age_months") / 12], [0, *values(line, "share")])[0]
            for line in lines
        ]
        labels = [
            f"{p['lob'][:30]}{', not xl' * (p['business'] == 'other')} ({p['source']})"
            for p, *_ in lines
        ]
        chart.axes.legend(drawn, labels, loc="lower right")
        chart.axes.yaxis.set_major_formatter(PercentFormatter(1))
        chart.axes.yaxis.grid(True)
        chart.axes.set_xlabel("Years from inception")
    return chart.svg


def triangle_ranges(totals: Rows) -> Markup:
    """Draw the largest reserves, each with its 5% to 95% range where it has one."""
    rows = sorted(totals, key=itemgetter("reserve"))[-_MOST_BARS:]
    with drawing(0.9 + 0.22 * len(rows)) as chart:
        places = np.arange(len(rows))
        chart.axes.barh(places, values(rows, "reserve"), color="#c3ced8", label="Reserve")
        low, high = values(rows, "q05"), values(rows, "q95")
        chart.axes.hlines(places, low, high, color="#17324d", label="5% to 95%")
        chart.axes.set_yticks(places, [f"{row['segment'][:30]} {row['measure']}" for row in rows])
        chart.axes.margins(y=0.02)
        money_axis(chart.axes.xaxis)
        legend(chart.axes, 2)
    return chart.svg
