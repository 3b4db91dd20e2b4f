"""The report's sections on the reserves' ranges, run-off, experience and methods."""

from itertools import groupby
from operator import itemgetter

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator, PercentFormatter

from treatyline.reports.canvas import Rows, drawing, legend, money_axis, values
from treatyline.reports.sums import sums

METHODS = {
    "booked": "As booked",
    "generators": "Generators, as priced",
    "credibility": "Generators, with credibility",
    "frequency_severity": "Frequency-severity, years pooled",
    "frequency_severity_by_year": "Frequency-severity, by year",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "premium_allocation": "Allocation by premium",
    "expected_loss": "Expected loss, less known claims",
    "override": "Override",
    "none": "None",
}
MOST_ROWS = 15
_MOST_LINES = 10
_RANK = f"list_position({list(METHODS)}, method)"
_LATEST = "uw_year = (select max(uw_year) from marts.treaty_years)"


QUERIES = {
    "booked_methods": f"""select method, count(*) as layers, count(*) filter (status = 'warning')
            as warnings, {sums("outstanding", "ibner", "ibnyr", "unexpired_loss")}
        from marts.treaty_reserves group by method order by {_RANK}""",
    "ranges": "from marts.reserve_ranges order by level, ibnr desc, name",
    "cash_flows": f"""select years_ahead, {sums("reserve", "unexpired_loss")}
        from marts.cash_flows group by all order by years_ahead""",
    "development": "from marts.claim_development order by lob, age_months",
    "accounts": f"""select coalesce(lob, 'Total') as name, count(*) as layers,
            count(accounts.reason) as incomplete,
            {sums("reinstatement_booked", "reinstatement_due", "reinstatement_to_come")},
            {sums("commission", "profit_commission", "no_claims_bonus")}
        from marts.treaty_accounts as accounts
        join marts.treaty_reserves using (treaty_id, uw_year, layer)
        group by rollup (lob) having count(*) > 0 order by lob is null, lob""",
    "line_counts": "from marts.actual_vs_expected where level = 'lob' order by lob",
    "flagged_counts": f"""select *, count(*) over () as flagged from marts.actual_vs_expected
        where flag is not null and level <> 'lob'
        order by least(p_at_least, p_at_most), treaty_id, uw_year limit {MOST_ROWS}""",
    "atypical_losses": f"""select *, count(*) over () as flagged from marts.rare_losses
        where atypical order by return_period desc nulls first, treaty_id, uw_year, loss_id
        limit {MOST_ROWS}""",
    "loss_ratios": f"""select uw_year, {sums("priced_loss", "priced_premium")},
            {sums("year_cost", "premium", "loss_ratio_effect", "premium_effect")}
        from marts.treaty_years where priced_loss_ratio is not null and loss_ratio is not null
        group by all order by uw_year""",
    "renewals": f"""from marts.treaty_years where {_LATEST} and priced_loss_change is not null
        order by abs(priced_loss_change) desc, treaty_id limit {MOST_ROWS}""",
    "cedants": f"""from marts.cedant_ranking where {_LATEST}
        order by frequency_rank, loss_ratio_rank, cedant limit {MOST_ROWS}""",
    "profiles": "from marts.line_profiles order by lob",
    "comparison": f"from marts.method_comparison where lob is null order by {_RANK}",
    "projections": "from marts.line_projections where uw_year is null order by lob",
    "scores": f"from marts.backtest_scores order by {_RANK}",
    "boni_mali": f"""select basis, quarter, later_quarter, sum(layers) as layers,
            {sums("earlier_cost", "later_cost", "boni_mali")}
        from marts.boni_mali where method = 'booked' group by all order by basis, quarter""",
}


def ranges(totals: Rows) -> Markup:
    rows = totals[:MOST_ROWS][::-1]
    with drawing(0.9 + 0.22 * len(rows)) as chart:
        places = np.arange(len(rows))
        for low, high, width, colour, label in (
            ("q95", "q995", 1, "#8a97a3", "To 99.5%"),
            ("q05", "q95", 7, "#c3ced8", "5% to 95%"),
        ):
            ends = values(rows, low), values(rows, high)
            chart.axes.hlines(places, *ends, lw=width, color=colour, label=label)
        chart.axes.plot(values(rows, "ibnr"), places, "o", ms=4, color="#17324d", label="Booked")
        chart.axes.set_yticks(places, [row["name"][:30] for row in rows])
        chart.axes.set_ylim(-0.7, len(rows) - 0.3)
        money_axis(chart.axes.xaxis)
        legend(chart.axes, 3)
    return chart.svg


def cash_flows(years: Rows) -> Markup:
    with drawing() as chart:
        places, reserve = values(years, "years_ahead"), np.nan_to_num(values(years, "reserve"))
        chart.axes.bar(places, reserve, color="#2f6690", label="Reserve")
        unexpired = values(years, "unexpired_loss")
        chart.axes.bar(places, unexpired, bottom=reserve, color="#c3ced8", label="Unexpired loss")
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        chart.axes.set_xlabel("Year after the close")
        chart.axes.use_sticky_edges = False
        money_axis(chart.axes.yaxis)
        legend(chart.axes, 2)
    return chart.svg


def development(factors: Rows) -> Markup:
    with drawing() as chart:
        lines = [list(line) for _, line in groupby(factors, itemgetter("lob"))][:_MOST_LINES]
        drawn = [
            chart.axes.plot(values(line, "age_months") / 12, values(line, "factor"), ".-", ms=3)[0]
            for line in lines
        ]
        chart.axes.legend(drawn, [line[0]["lob"][:30] for line in lines])
        chart.axes.yaxis.grid(True)
        chart.axes.set_xlabel("Years from first advice")
    return chart.svg


def loss_ratios(years: Rows) -> Markup:
    with drawing() as chart:
        for cost, premium, label, colour in (
            ("priced_loss", "priced_premium", "Pricing", "#8a97a3"),
            ("year_cost", "premium", "Reserving", "#2f6690"),
        ):
            ratios = values(years, cost) / values(years, premium)
            chart.axes.plot(values(years, "uw_year"), ratios, "o-", ms=3, color=colour, label=label)
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        chart.axes.ticklabel_format(axis="x", useOffset=False)
        chart.axes.yaxis.set_major_formatter(PercentFormatter(1))
        chart.axes.yaxis.grid(True)
        chart.axes.set_ylim(bottom=0)
        legend(chart.axes, 2)
    return chart.svg
