"""Diagnostic plots of a fit. Each draws on the axes it is given, for a file or for the report."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import FigureBase
from matplotlib.ticker import LogLocator, NullFormatter

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.laws import records
from treatyline.actuarial.calibration.sample import Law, Sample
from treatyline.actuarial.calibration.standalone import FileFit
from treatyline.actuarial.calibration.tail import tail_estimates
from treatyline.reports.calibration import counts_by_year, estimates_by_k
from treatyline.reports.canvas import money_axis, write_picture

_INK = "#17324d"
_MOST_POINTS = 400
_MOST_GENERATORS = 12


def write_plots(fitted: FileFit, path: Path) -> None:
    """Write six plots for each of the first generators, in the format that the name ends in."""
    samples = {n: s for n, s in fitted.calibration.samples.items() if s[0].size > 2}
    names = list(samples)[:_MOST_GENERATORS]

    def draw(part: FigureBase, number: int) -> None:
        name = names[number]
        part.suptitle(f"{name}: losses above {samples[name][0].threshold:,.10g}")
        _draw(part.subplots(2, 3).ravel(), fitted, name)

    write_picture(path, len(names), draw)


def _draw(axes: np.ndarray, fitted: FileFit, name: str) -> None:
    (sample, laws), whole = fitted.calibration.samples[name], fitted.whole[name]
    titles = "Distribution function", "Fitted against observed quantiles", "Pareto plot"
    titles2 = "Mean excess", "Tail index, with 95% bands", "Losses by year"
    for each, title in zip(axes, titles + titles2, strict=True):
        each.set_title(title, loc="left")
    _against_laws(axes[0], axes[1], sample, laws)

    losses, survival = _points(whole)
    axes[2].plot(-np.log(survival), losses, ".", color=_INK, ms=3)
    axes[2].set(xlabel="Minus the log of the share of larger losses", yscale="log")
    _money(axes[2].yaxis)

    ks = np.unique(np.geomspace(min(5, whole.size), whole.size, 150).astype(int))
    estimates = [tail_estimates(whole, k) for k in ks]
    axes[3].plot(
        *([e[c] for e in estimates] for c in ("threshold", "mean_excess")), ".", color=_INK
    )
    axes[3].axvline(sample.threshold, color="#e09f3e")
    axes[3].set_xlabel("Threshold")
    money_axis(axes[3].xaxis)
    money_axis(axes[3].yaxis)
    estimates_by_k(axes[4], estimates, sample.size)

    years = fitted.calibration.years
    if fitted.dated:
        counts_by_year(axes[5], records(years[years["generator_id"] == name]))
    else:
        axes[5].remove()


def _against_laws(cdf: Axes, qq: Axes, sample: Sample, laws: dict[str, Law]) -> None:
    losses, survival = _points(sample)
    cdf.plot(losses, 1 - survival, ".", color=_INK, ms=3, label="observed")
    qq.plot(losses[[0, -1]], losses[[0, -1]], color="#8a97a3", lw=1)
    grid = np.geomspace(losses[0], losses[-1], 200)
    for name, law in laws.items():
        [line] = cdf.plot(grid, 1 - law.survival(grid), lw=1.2, label=name)
        qq.plot(losses, law.inverse_survival(survival), ".", ms=4, color=line.get_color())
    cdf.set(xscale="log", xlabel="Loss")
    cdf.legend(loc="lower right")
    qq.set(xscale="log", yscale="log", xlabel="Observed", ylabel="Fitted")
    for axis in (cdf.xaxis, qq.xaxis, qq.yaxis):
        _money(axis)


def _points(sample: Sample) -> tuple[Floats, Floats]:
    """Return losses and their plotting positions: all of the largest, and a spread of the rest."""
    losses, weights = sample.empirical
    survival = np.cumsum(weights[0, ::-1])[::-1] * sample.size / (sample.size + 1)
    ranks = np.append(
        np.geomspace(1, sample.size, _MOST_POINTS), np.linspace(1, sample.size, _MOST_POINTS)
    )
    kept = np.unique(sample.size - ranks.round().astype(int))
    return losses[0, kept], survival[kept]


def _money(axis: Axis) -> None:
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_minor_formatter(NullFormatter())
    money_axis(axis)
