"""The report's section on prices."""

from markupsafe import Markup
from matplotlib.ticker import NullFormatter

from treatyline.reports.canvas import Rows, drawing, money_axis, paired_bars, values
from treatyline.reports.sums import exact_sum, sums

METHODS = {
    "frequency_severity": ("Frequency-severity", "#8a97a3", "."),
    "burning_cost": ("Burning cost", "#e09f3e", "o"),
    "exposure": ("Exposure", "#2f6690", "^"),
    "credibility": ("Credibility", "#23663a", "x"),
}
MOST_ROWS = 1500
_MOST_BARS = 12
STEPS = (
    *("expected_loss", "risk_load", "expenses", "brokerage"),
    *("commissions", "reinstatements", "quoted_premium"),
)

QUERIES = {
    "price_rows": f"""from marts.layer_prices
        order by uw_year desc, treaty_id, layer, not selected, method limit {MOST_ROWS}""",
    # Every amount is over the same layers, or the comparison would mislead.
    "price_lines": f"""select lob, count(*) as layers, count(*) - count(quoted) as unpriced,
            sum(priced_loss) filter (quoted is not null) as priced_loss,
            count(quoted) filter (priced_loss is null) as without_priced_loss,
            {exact_sum("loss")} filter (quoted is not null) as expected_loss,
            {exact_sum("quoted")} as quoted_premium,
            sum(premium) filter (quoted is not null) as premium
        from (
            select treaty_id, uw_year, layer, lob, priced_loss, premium,
                max(expected_loss) filter (selected) as loss,
                max(quoted_premium) filter (selected) as quoted
            from marts.layer_prices group by all)
        group by rollup (lob) having count(*) > 0
        order by lob is null, quoted_premium desc, lob""",
    "price_steps": f"""select lob, {sums(*STEPS)}
        from (
            select *, commission + profit_commission + no_claims_bonus as commissions,
                quoted_premium - commercial_premium as reinstatements
            from marts.layer_prices where selected and quoted_premium is not null)
        group by rollup (lob) having count(*) > 0
        order by lob is null, quoted_premium desc, lob""",
}


def methods_against_pricing(prices: Rows) -> Markup:
    """Draw rows that have both an expected loss and a priced one."""
    with drawing() as chart:
        for method, (label, colour, marker) in METHODS.items():
            if rows := [row for row in prices if row["method"] == method]:
                points = values(rows, "priced_loss"), values(rows, "expected_loss")
                chart.axes.loglog(*points, marker, color=colour, ms=4, label=label)
        ends = values(prices, "priced_loss").min(), values(prices, "priced_loss").max()
        chart.axes.plot(ends, ends, color="#c3ced8", lw=1, zorder=1)
        for axis in (chart.axes.xaxis, chart.axes.yaxis):
            money_axis(axis)
            axis.set_minor_formatter(NullFormatter())
        chart.axes.set_xlabel("Pricing's own expected loss")
        chart.axes.legend(loc="upper left")
    return chart.svg


def premiums_by_line(lines: Rows) -> Markup:
    rows = lines[:_MOST_BARS]
    columns = {"premium": "Booked", "quoted_premium": "Quoted"}
    return paired_bars(rows, [row["lob"] for row in rows], columns)
