"""What the report shows of triangles, reserve risk and construction covers."""

from collections import defaultdict
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator

from treatyline.actuarial.triangles.movements import CAUSES
from treatyline.actuarial.triangles.segments import METHODS
from treatyline.book.database import Connection, records
from treatyline.reports.canvas import Rows, drawing, legend, money_axis, values
from treatyline.reports.triangle_plots import assumption_charts

# Beyond these, the report keeps the largest and points to the workbook.
_MOST_DETAILED = 200
_MOST_CHARTED = 2
_NAMES = {
    "mack": "Chain Ladder, unselected",
    "chain_ladder": "Chain Ladder",
    "mack_bootstrap": "Chain Ladder, bootstrap",
    "odp": "Over-dispersed Poisson",
    "odp_bootstrap": "Over-dispersed Poisson, bootstrap",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "cape_cod": "Cape Cod",
    "prior": "Before the records",
}
_TRIANGLE = "segment", "measure"
_BY_TRIANGLE = {
    "methods": f"from marts.triangle_totals order by list_position({list(METHODS)}, method)",
    "origins": """select segment, measure, origin, mack.development, mack.latest,
            mack.reserve as unselected, own.reserve, own.selected_method, own.reason
        from (from marts.triangle_origins where method = 'mack') as mack
        left join (from marts.triangle_origins where method = 'selected') as own
            using (segment, measure, origin)
        order by length(origin), origin""",
    "factors": """select segment, measure, development, own.next_development, own.links,
            own.factor, own.to_ultimate, own.sigma, mack.factor as unselected
        from (from marts.triangle_factors where method = 'selected') as own
        left join (from marts.triangle_factors where method = 'mack') as mack
            using (segment, measure, development)
        order by development""",
    "selections": "from marts.triangle_selections",
    "tests": """select segment, measure, test, count(*) as tested, min(adjusted_p) as adjusted_p,
            list(subject order by length(subject), subject) filter (verdict = 'fail') as failed
        from marts.triangle_tests where adjusted_p is not null group by all order by test""",
}
_SUMS = ", ".join(f"sum({c} order by origin) as {c}" for c in ("opening", *CAUSES, "closing"))
QUERIES = {
    "triangles": """select own.*, mack.reserve as unselected, calibrated.q05 as low,
            calibrated.q95 as high
        from (from marts.triangle_totals where method = 'selected') as own
        join (from marts.triangle_totals where method = 'mack') as mack using (segment, measure)
        join (from marts.triangle_totals where method = 'calibrated') as calibrated
            using (segment, measure)
        order by segment, measure""",
    "triangle_moves": f"""select segment, measure, since,
            {_SUMS}
        from marts.triangle_movements group by all order by segment, measure""",
    "risks": "from marts.reserve_risk order by level, segment",
    "covers": "from marts.construction_reserves order by segment",
}
_BY_COVER = {
    "openings": "from marts.construction_openings order by opening_year",
    "years": "from marts.construction_manifestations order by manifestation_year",
    "ranges": """from marts.construction_ranges order by horizon desc, with_inflation,
        list_position(['psap', 'psnem', 'total', 'new_year'], item)""",
}


class Details:
    """The rows of each triangle and cover."""

    def __init__(self, connection: Connection, triangles: Rows, covers: Rows) -> None:
        self._rows: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
        for queries, key in ((_BY_TRIANGLE, _TRIANGLE), (_BY_COVER, ("segment",))):
            for name, query in queries.items():
                for row in records(connection, query):
                    self._rows[name, *(row[column] for column in key)].append(row)
        largest = sorted(triangles, key=lambda row: -abs(row["reserve"] or 0))
        keys = [(row["segment"], row["measure"]) for row in largest]
        self.detailed = set(keys[:_MOST_DETAILED])
        charted = keys[:_MOST_CHARTED] + [
            (row["segment"], "psap") for row in covers[:_MOST_CHARTED]
        ]
        query = "from marts.triangle_links where segment = ? and measure = ?"
        self._links = {key: records(connection, query, key) for key in charted}

    def of(self, name: str, *key: str) -> list[dict[str, Any]]:
        return self._rows[name, *key]

    def charts(self, segment: str, measure: str) -> Markup | None:
        links = self._links.get((segment, measure), [])
        has_residuals = any(link["residual"] is not None for link in links)
        return assumption_charts(links) if has_residuals else None

    @staticmethod
    def name(code: str | None) -> str:
        return _NAMES.get(code or "", (code or "").replace("_", " ").capitalize())

    @staticmethod
    def by_opening_year(years: Rows) -> Markup:
        with drawing() as chart:
            places, manifested = values(years, "opening_year"), values(years, "manifested")
            later = np.maximum(values(years, "ultimate") - manifested, 0)
            chart.axes.bar(places, manifested, color="#2f6690", label="Manifested")
            chart.axes.bar(places, later, bottom=manifested, color="#e09f3e", label="To manifest")
            if given := [year for year in years if year["premium"] is not None]:
                points = values(given, "opening_year"), values(given, "premium")
                chart.axes.plot(*points, "_", ms=12, mew=2, color="#17324d", label="Premium")
            chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            money_axis(chart.axes.yaxis)
            legend(chart.axes, 3)
        return chart.svg

    @staticmethod
    def by_manifestation_year(years: Rows) -> Markup:
        with drawing() as chart:
            places, psap = values(years, "manifestation_year"), values(years, "psap")
            chart.axes.bar(places, psap, color="#2f6690", label="PSAP")
            psnem = values(years, "psnem")
            chart.axes.bar(places, psnem, bottom=np.fmax(psap, 0), color="#e09f3e", label="PSNEM")
            chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            money_axis(chart.axes.yaxis)
            legend(chart.axes, 2)
        return chart.svg
