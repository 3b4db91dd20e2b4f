"""The report's section on which programme to buy, and from whom."""

from markupsafe import Markup
from matplotlib.ticker import PercentFormatter

from treatyline.reports.canvas import Rows, drawing, legend, money_axis, values

# Beyond this many, the points are one picture within the chart.
_MOST_POINTS = 2_000

QUERIES = {
    "statements": "from marts.income_statement",
    "options": "from marts.programme_options order by option_id",
    "leaders": """from marts.programme_options
        order by shortfall, selected desc, objective desc, option_id limit 8""",
    "choice": "from marts.programme_choice order by programme desc, years desc",
    "chosen_covers": """from marts.programme_covers
        semi join (from marts.programme_options where selected or nearest) using (option_id)
        order by retention nulls last, cover_id""",
    "additions": "from marts.cover_values",
    "panels": "from marts.panel_summary order by panel desc",
    "panel": "from marts.panel_shares order by current_share desc, share desc, reinsurer_id",
}


def frontier(options: Rows, risk: str, reward: str) -> Markup:
    """Draw every option, and the efficient ones as a line where the reward is the cost."""
    with drawing(3.8) as chart:

        def plot(rows: Rows, style: str, label: str, colour: str, size: float) -> None:
            if rows:
                points = values(rows, risk), values(rows, reward)
                is_many = len(rows) > _MOST_POINTS
                chart.axes.plot(
                    *points, style, label=label, color=colour, ms=size, rasterized=is_many
                )

        plot([row for row in options if not row["feasible"]], ".", "Infeasible", "#d5dde4", 4)
        plot([row for row in options if row["feasible"]], ".", "Feasible", "#6f9cc0", 4)
        if reward == "cost":
            efficient = sorted((row for row in options if row["efficient"]), key=lambda r: r[risk])
            plot(efficient, "-", "Efficient", "#17324d", 0)
        plot(options[:1], "D", "Today", "#e09f3e", 7)
        plot([row for row in options if row["selected"]], "*", "Best", "#23663a", 13)
        plot([row for row in options if row["nearest"]], "*", "Nearest", "#9a2b00", 13)
        money_axis(chart.axes.xaxis)
        money_axis(chart.axes.yaxis)
        if reward == "profitability":
            chart.axes.yaxis.set_major_formatter(PercentFormatter(1))
        chart.axes.set_xlabel("SCR" if risk == "scr" else "1-in-200 loss")
        legend(chart.axes, 5)
    return chart.svg
