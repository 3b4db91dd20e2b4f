"""The report's sections on movements and overrides."""

from collections.abc import Mapping

import numpy as np
from markupsafe import Markup

from treatyline.audit.changes import CAUSES, LARGEST_CLAIMS
from treatyline.reports.canvas import Rows, drawing, money_axis
from treatyline.reports.capital import TREE
from treatyline.reports.figures import compact

_SUMS = ", ".join(
    f"sum(cast({n} as decimal(38, 5)))::double as {n}" for n in ("amount", "claims", "ibnr")
)
QUERIES = {
    "causes": f"""select cause, since, {_SUMS} from marts.reserve_movements
        group by cause, since order by list_position({list(CAUSES)}, cause)""",
    "opening": """select sum(cast(incurred + ibnr as decimal(38, 5)))::double as amount,
        sum(cast(ibnr as decimal(38, 5)))::double as ibnr from results.previous_reserves""",
    "moved_layers": f"""select treaty_id, uw_year, layer, {_SUMS},
            arg_max(own.cause, (abs(own.amount), own.cause)) as cause
        from marts.reserve_movements as own group by 1, 2, 3
        having abs(sum(own.amount)) >= 0.5
        order by abs(sum(cast(own.amount as decimal(38, 5)))) desc, 1, 2, 3 limit 10""",
    "moved_claims": LARGEST_CLAIMS,
    "moved_modules": "from marts.scr_movements",
    "overrides": "from marts.overrides",
}
_MODULES = {name: label for name, (_, label) in TREE.items()} | {
    "default_type1": "Default, type 1",
    "default_type2": "Default, type 2",
    "correlations": "Correlations",
}


def by_cause(causes: Rows, opening: Mapping[str, float | None], part: str, quarter: str) -> Markup:
    steps = {CAUSES[row["cause"]]: row[part] for row in causes}
    return _waterfall(causes[0]["since"], opening[part] or 0.0, steps, quarter)


def module_name(name: str) -> str:
    return _MODULES[name]


def by_module(modules: Rows, scr: float, quarter: str) -> Markup:
    steps = {_MODULES[row["module"]]: row["effect"] for row in modules if row["effect"]}
    return _waterfall("Previous close", scr - sum(steps.values()), steps, quarter)


def _waterfall(first: str, start: float, steps: Mapping[str, float], last: str) -> Markup:
    """The two ends are marks, not bars, because the axis does not start at zero."""
    moves = np.array([*steps.values()], float)
    levels, places = start + np.append(0, moves.cumsum()), -np.arange(len(moves) + 2)
    with drawing(1.2 + 0.3 * len(places)) as chart:
        axes, colours = chart.axes, np.where(moves > 0, "#c8553d", "#2f6690")
        axes.use_sticky_edges = False
        axes.vlines(levels, places[1:], places[:-1], color="#8a97a3", linewidth=0.7, zorder=0)
        axes.barh(places[1:-1], moves, 0.6, levels[:-1], color=colours)
        axes.plot(levels[[0, -1]], places[[0, -1]], "D", color="#17324d")
        labels = [compact(start), *("+" * int(move > 0) + compact(move) for move in moves)]
        edges = [start, *np.maximum(levels[:-1], levels[1:]), levels[-1]]
        for label, edge, place in zip([*labels, compact(levels[-1])], edges, places, strict=True):
            axes.annotate(label, (edge, place), (7, 0), textcoords="offset points", va="center")
        axes.set_yticks(places, [first, *steps, last])
        axes.margins(x=0.18)
        axes.locator_params("x", nbins=5)
        money_axis(axes.xaxis)
    return chart.svg
