"""The report's sections on the outward programme, FAC and the reinsurers."""

from itertools import groupby
from operator import itemgetter

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator, PercentFormatter

from treatyline.reports.canvas import Rows, drawing, legend, money_axis, values
from treatyline.reports.sums import exact_sum

TOP = 20
_MOST_CURVES = 6
_LARGEST = """select reinsurer_id from marts.reinsurer_exposure
    order by var995 desc nulls last, reinsurer_id limit {}"""


def _whole(name: str) -> str:
    """A sum that is unknown if any of its parts is."""
    return f"if(count({name}) = count(*), {exact_sum(name)}, null) as {name}"


QUERIES = {
    "programme": "from marts.outward_programme",
    "next_year": """select lob, any_value(reason) as reason,
            max(premium) filter (basis = 'gross') as premium,
            max(mean) filter (basis = 'gross') as gross,
            max(mean) filter (basis = 'ceded') as ceded,
            max(var995) filter (basis = 'gross') as gross_var,
            max(var995) filter (basis = 'net') as net_var,
            max(var995_error) filter (basis = 'net') as error,
            max(result) filter (basis = 'gross') as gross_result,
            max(result) filter (basis = 'net') as net_result
        from marts.outward_year group by lob order by lob nulls last""",
    "ceded_reserves": f"""select cover_id, {_whole("outstanding")}, {_whole("ibnr")},
            {_whole("unearned_premium")}, {_whole("reinstatement_premium")}
        from marts.outward_reserves group by rollup (cover_id) having count(*) > 0
        order by cover_id nulls last""",
    "fac_profile": """from marts.fac_profile where level <> 'cell'
        qualify row_number() over (partition by level order by premium desc, entity, lob) <= 30
        order by premium desc, entity, lob, type""",
    "reinsurers": """from marts.reinsurer_exposure
        order by var995 desc nulls last, runoff_exposure desc, reinsurer_id""",
    "far_quantiles": f"""from marts.reinsurer_quantiles
        where reinsurer_id in ({_LARGEST.format(_MOST_CURVES)}) and correlated is not null
        order by reinsurer_id, level""",
    "exposure_tests": """from marts.exposure_tests
        order by test, subject like 'over%', len(subject), subject""",
    "projection": f"""select shock, years_ahead, {_whole("runoff_exposure")}
        from marts.exposure_projections group by shock, years_ahead
        order by shock <> 'base', shock, years_ahead""",
    "shocks": """select shock, max(utilisation) as utilisation,
            count(distinct reinsurer_id) filter (utilisation > 1) as breaches,
            arg_max(reinsurer_id, (utilisation, reinsurer_id)) filter (utilisation is not null)
                as fullest
        from marts.exposure_projections group by shock order by shock <> 'base', shock""",
    "default_risk": """from marts.default_risk
        order by reinsurer_id is not null, tvar995 desc, reinsurer_id limit 6""",
}


def against_independence(reinsurers: Rows) -> Markup:
    rows = reinsurers[:TOP][::-1]
    with drawing(max(0.9 + 0.2 * len(rows), 2)) as chart:
        places = np.arange(len(rows))
        chart.axes.barh(places, values(rows, "var995"), color="#c3ced8", label="Correlated")
        interval = values(rows, "var995_low"), values(rows, "var995_high")
        chart.axes.hlines(places, *interval, color="#17324d", label="Sampling interval")
        apart = values(rows, "var995_independent")
        chart.axes.plot(apart, places, "o", ms=4, color="#e09f3e", label="Independent")
        chart.axes.set_yticks(places, [row["reinsurer_id"][:30] for row in rows])
        chart.axes.margins(y=0.02)
        money_axis(chart.axes.xaxis)
        legend(chart.axes, 3)
    return chart.svg


def concentration(reinsurers: Rows) -> Markup:
    with drawing(max(0.9 + 0.2 * len(reinsurers[:TOP]), 2)) as chart:
        chart.axes.plot([0, *values(reinsurers, "cumulative_share")], color="#2f6690")
        chart.axes.plot([0, len(reinsurers)], [0, 1], color="#c3ced8", lw=1)
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        chart.axes.yaxis.set_major_formatter(PercentFormatter(1))
        chart.axes.yaxis.grid(True)
        chart.axes.set_xlabel("Reinsurers, largest first")
    return chart.svg


def far_quantiles(quantiles: Rows) -> Markup:
    with drawing() as chart:
        drawn = {}
        for name, group in groupby(quantiles, itemgetter("reinsurer_id")):
            levels = values(rows := list(group), "level")
            [drawn[name]] = chart.axes.plot(levels, values(rows, "correlated"))
            colour = drawn[name].get_color()
            chart.axes.plot(levels, values(rows, "independent"), ":", color=colour)
        chart.axes.legend(drawn.values(), [name[:30] for name in drawn], ncols=2)
        chart.axes.xaxis.set_major_formatter(PercentFormatter(1, 1))
        money_axis(chart.axes.yaxis)
    return chart.svg


def projection(points: Rows) -> Markup:
    with drawing() as chart:
        shocks = [list(rows) for _, rows in groupby(points, itemgetter("shock"))][:10]
        drawn = [
            chart.axes.plot(values(rows, "years_ahead"), values(rows, "runoff_exposure"))[0]
            for rows in shocks
        ]
        drawn[0].set(color="#17324d", linewidth=2.5)
        chart.axes.legend(drawn, [rows[0]["shock"][:30] for rows in shocks], ncols=2)
        chart.axes.set_ylim(bottom=0)
        chart.axes.set_xlabel("Years after the close")
        money_axis(chart.axes.yaxis)
    return chart.svg
