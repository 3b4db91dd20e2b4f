"""The report's section on calibration."""

from collections.abc import Callable

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from treatyline.reports.canvas import Rows, drawing, money_axis, values

# Beyond this, the report points to the workbook.
_MOST_GENERATORS = 300
_CHARTED = """(select generator_id from marts.generator_calibration where status <> 'failed'
    order by calibrated_years = 0, large_losses desc, generator_id limit 1)"""
_CHANGES = ("frequency", "severity", "pure_premium", "exposure", "rate")

QUERIES = {
    "calibration_generators": f"""select summaries.*, scale, shape, p_value, infinite,
            count(*) over () as generators
        from marts.generator_calibration as summaries
        left join (from marts.generator_fits where selected) using (generator_id)
        order by calibrated_years = 0, challenge is distinct from 'warn', generator_id
        limit {_MOST_GENERATORS}""",
    "calibration_changes": f"""select uw_year, count(*) as generators,
            count(*) filter (where is_new) as started, count(*) filter (where lapses) as lapsed,
            {", ".join(f"avg({n}_change order by generator_id) as {n}" for n in _CHANGES)},
            case when count(rate_change) > 2
                then corr(frequency_change, exposure_change order by generator_id)
            end as correlation
        from marts.generator_models
        group by uw_year having count(frequency_change) > 0 order by uw_year desc limit 5""",
    "calibration_counts": f"from marts.loss_years where generator_id = {_CHARTED} order by year",
    "calibration_tail": f"from marts.tail_estimates where generator_id = {_CHARTED} order by k",
    "calibration_curves": f"""from marts.exceedance_curves where generator_id = {_CHARTED}
        order by uw_year, return_period""",
    "calibration_fits": f"""from marts.generator_fits
        where generator_id = {_CHARTED} and estimator = 'mle' order by aic""",
}
_COLOURS = ("#2f6690", "#e09f3e", "#23663a", "#8a97a3")


def chart(draw: Callable[[Axes, Rows], None], rows: Rows) -> Markup:
    with drawing() as drawn:
        draw(drawn.axes, rows)
    return drawn.svg


def counts_by_year(axes: Axes, years: Rows) -> None:
    places = values(years, "year")
    axes.bar(places, values(years, "large_losses"), color="#c3ced8", label="In the history")
    expected = values(years, "expected_losses")
    axes.plot(places, expected, "_", ms=12, mew=2, color="#17324d", label="Expected by the fit")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.grid(True)
    axes.margins(y=0.2)
    axes.legend(loc="upper left", ncols=2)


def estimates_by_k(axes: Axes, estimates: Rows, marked: int | None = None) -> None:
    ks = values(estimates, "k")
    labels = {"hill": "Hill", "moment": "Moment", "qq": "QQ", "pickands": "Pickands"}
    for (name, label), colour in zip(labels.items(), _COLOURS, strict=True):
        shape, band = values(estimates, name), values(estimates, f"{name}_band")
        axes.plot(ks, shape, color=colour, lw=1.2, label=label)
        if name in ("hill", "moment"):
            axes.fill_between(ks, shape - band, shape + band, color=colour, alpha=0.12, lw=0)
    if marked:
        axes.axvline(marked, color="#17324d", lw=0.8, ls=":")
    # Estimates from the very largest losses swing too far to set the scale.
    hill = values(estimates, "hill")
    axes.set(xlabel="Largest losses used", ylim=(-0.5, 1 + np.median(hill[hill > 0].tolist() or 0)))
    axes.yaxis.grid(True)
    axes.legend(loc="upper right", ncols=4, columnspacing=1)


def exceedance_curves(axes: Axes, points: Rows) -> None:
    years = sorted({point["uw_year"] for point in points}, reverse=True)
    for year, colour in zip(years, _COLOURS, strict=False):
        own = [point for point in points if point["uw_year"] == year]
        periods = values(own, "return_period")
        axes.plot(periods, values(own, "aep"), color=colour, label=str(year))
        axes.plot(periods, values(own, "oep"), "--", color=colour)
    axes.set(xscale="log", xlabel="Return period in years", xticks=[2, 10, 50, 200, 1000])
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())
    money_axis(axes.yaxis)
    axes.legend(loc="upper left")
