"""A close's optimisation, as tables. One question that fails leaves the others answered."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.capital.formula import Formula
from treatyline.actuarial.optimisation.choice import LIMITS, Appetite
from treatyline.actuarial.optimisation.grid import Axis, axes_of, varied
from treatyline.actuarial.optimisation.panel_choice import PanelRules, panel_rows
from treatyline.actuarial.optimisation.search import Search, cover_value, lowest
from treatyline.actuarial.optimisation.tariff import Quote, Tariff
from treatyline.actuarial.optimisation.what_if import WhatIf
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.year import STATEMENT, Year, floors

_FIGURES = floats("cost", "scr", "solvency_ratio", "profitability", "profitability_error")
_FIGURES |= floats("var995", "var995_error", "tvar995", "net_premium", "objective")
_FIGURES |= floats(*(f"{figure}_slack" for figure, _ in LIMITS.values()), "shortfall")
_OPTION = {"option_id": "Int32", "terms": "str", **_FIGURES, "feasible": "boolean"}
COLUMNS = {
    "options": _OPTION | dict.fromkeys(("efficient", "selected", "nearest"), "bool"),
    "covers": {"option_id": "int32", "cover_id": "str", "priced_by": "str"}
    | floats("share", "retention", "limit", "aad", "reinstatements", "premium", "recovery"),
    "choice": dict.fromkeys(("programme", "years", "reason"), "str") | _OPTION,
    "statement": STATEMENT,
    "additions": dict.fromkeys(("cover_id", "priced_by", "reason"), "str")
    | floats("premium", "commission", "recovery", "value")
    | floats("break_even_premium", "break_even_commission")
    | floats(*(f"{n}_change" for n in ("cost", "profitability", "var995", "net_premium", "scr"))),
    "shares": dict.fromkeys(("reinsurer_id", "name", "binding"), "str")
    | floats("pd", "current_share", "least_share", "most_share", "share", "lgd")
    | floats("current_contribution", "contribution"),
    "panels": dict.fromkeys(("panel", "reason"), "str")
    | floats("price", "sigma", "default_type1", "scr", "saving"),
}


@dataclass(frozen=True)
class Candidates:
    """The rows of `candidates`, `quotes`, `proposed_covers` and `panel_candidates`."""

    terms: pd.DataFrame
    quotes: pd.DataFrame
    proposals: pd.DataFrame
    offers: pd.DataFrame

    def __bool__(self) -> bool:
        return any(map(len, (self.terms, self.proposals, self.offers)))


@dataclass(frozen=True, eq=False)
class Optimisation:
    """`covers` are next year's rows. `simulation` gives the close's own years for some covers."""

    candidates: Candidates
    covers: pd.DataFrame
    simulation: Callable[[Sequence[Cover]], Simulation]
    formula: Formula
    tariff: Tariff
    appetite: Appetite
    rules: PanelRules

    def tables(self) -> dict[str, pd.DataFrame]:
        rows: dict[str, list[Any]] = defaultdict(list)

        @contextmanager
        def answering(table: str, **key: str) -> Iterator[None]:
            try:
                yield
            except NotComputable as reason:
                rows[table].append(key | {"reason": str(reason)})

        if len(self.candidates.terms):
            with answering("choice", programme="best", years="search"):
                rows |= self._programmes()
        for at, row in enumerate(self._proposals.itertuples()):
            with answering("additions", cover_id=row.cover_id):
                is_priced = pd.notna(row.premium) or row.type == "quota_share"
                value = cover_value(
                    self._search([]), len(self.covers) + at, Cover.of(row), is_priced
                )
                rows["additions"].append({"cover_id": row.cover_id} | value)
        if len(self.candidates.terms) or len(self.candidates.offers):
            with answering("panels", panel="best"):
                rows["shares"], rows["panels"] = panel_rows(
                    self._what_if, self.candidates.offers, self.rules, self.appetite.cost_of_capital
                )
        return {name: typed_frame(rows[name], types) for name, types in COLUMNS.items()}

    @cached_property
    def _proposals(self) -> pd.DataFrame:
        return self.candidates.proposals.assign(placed=1.0, uw_year=0, is_next=True)

    @cached_property
    def _today(self) -> list[Cover]:
        """The proposed covers stand among them with no share, so that one simulation serves all."""
        proposed = (replace(Cover.of(row), share=0.0) for row in self._proposals.itertuples())
        return [*map(Cover.of, self.covers.itertuples()), *proposed]

    @cached_property
    def _simulation(self) -> Simulation:
        simulation = self.simulation(self._today)
        if simulation.model.parts[["premium", "expenses"]].isna().any(axis=None):
            raise NotComputable("it needs every renewal's premium, and its line in lines")
        return simulation

    @cached_property
    def _floors(self) -> Any:
        axes: list[Axis] = []
        with suppress(NotComputable):
            axes = axes_of(self.candidates.terms, self.covers)
        return floors(lowest(self._today, axes), self._simulation.model.parts)

    @cached_property
    def _what_if(self) -> WhatIf:
        year = Year(self._simulation.model, self._simulation.run(self._floors), self._today)
        return WhatIf(replace(self.formula, covers=self._today), year)

    def _search(self, axes: Sequence[Axis]) -> Search:
        year, tariff = self._what_if.today, replace(self.tariff, quotes=self._quotes)
        return Search(
            year.model, year.losses, self._today, axes, tariff, self.appetite, self._what_if.scr
        )

    @cached_property
    def _quotes(self) -> list[Quote]:
        found, rates = [], self.covers.set_index("cover_id")["rate"]
        for row in self.candidates.quotes.itertuples():
            if row.cover_id not in rates.index:
                raise NotComputable(
                    f"{row.cover_id} is quoted, but is not among next year's covers"
                )
            terms = {n: getattr(row, n) for n in ("retention", "limit", "aad", "reinstatements")}
            terms = {name: value for name, value in terms.items() if pd.notna(value)}
            rate = rates[row.cover_id]
            axes = [
                Axis(row.cover_id, n, (), 1.0 if n == "reinstatements" else rate) for n in terms
            ]
            covers = varied(self._today, axes, [*terms.values()])
            found.append(Quote(covers[rates.index.get_loc(row.cover_id)], row.premium * rate))
        return found

    def _programmes(self) -> dict[str, list[Any]]:
        search = self._search(axes_of(self.candidates.terms, self.covers))
        # The next seed is as independent of this one as any other.
        fresh = replace(self._simulation, seed=self._simulation.seed + 1).run(self._floors)
        best = Year(search.model, search.losses, search.outcome(search.best).covers)
        supplied = self.formula.position.supplied.rows
        fixed = sorted(name for name, row in supplied.items() if row.net < row.amount)
        return {
            "options": search.options.to_dict("records"),
            "covers": search.cover_rows,
            "choice": search.confirmed(fresh, self._what_if.exact, fixed).to_dict("records"),
            "statement": best.statement("best").to_dict("records"),
        }
