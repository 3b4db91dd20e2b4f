"""Reserve every construction cover of a close. One figure that fails leaves the others standing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable, typed_frame
from treatyline.actuarial.construction import tables
from treatyline.actuarial.construction.cover import Cover
from treatyline.actuarial.construction.cube import Cube
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.regulatory import Scale, minimum
from treatyline.actuarial.construction.risk import Risk
from treatyline.actuarial.construction.tables import Row, rows_of
from treatyline.actuarial.triangles.aggregation import scale
from treatyline.actuarial.triangles.estimates import one_year_figures, sample_figures
from treatyline.actuarial.triangles.links import month_name
from treatyline.actuarial.triangles.segments import Options, Tables
from treatyline.actuarial.triangles.selections import by_triangle
from treatyline.actuarial.triangles.triangle import listed
from treatyline.actuarial.workers import spread


@dataclass(frozen=True)
class Basis:
    """`month` is the quarter end, from year 0. `at_ultimate` is how the minimum takes claims."""

    month: int
    scale: Scale
    options: Options = field(default_factory=Options)
    at_ultimate: bool = True
    is_full: bool = True
    inflation: Inflation = field(default_factory=Inflation)
    booked: Mapping[str, float] = field(default_factory=dict)
    is_multiplicative: bool = False


def reserve_covers(
    claims: pd.DataFrame,
    premiums: pd.DataFrame,
    selections: pd.DataFrame | None,
    scenarios: pd.DataFrame | None,
    basis: Basis,
) -> dict[str, pd.DataFrame]:
    """Return the tables of `tables.COLUMNS`, with the triangles' factors, links and tests."""

    def reserve(cover: Cover) -> tuple[str, dict[str, list[Row]], Tables, pd.DataFrame]:
        inflation = replace(basis.inflation, rates=scenario_rates(scenarios, cover.cube.name))
        report, own = _Report(cover, replace(basis, inflation=inflation)), Tables()
        return cover.cube.name, report.rows(own), own, report.paths

    rows: dict[str, list[Row]] = defaultdict(list)
    triangles, paths = Tables(), []
    covers = covers_of(claims, premiums, selections, basis.options)
    for name, own_rows, own_triangles, own_paths in spread(reserve, covers):
        for table, found in own_rows.items():
            rows[table] += [{"segment": name} | row for row in found]
        triangles.extend(own_triangles)
        paths.append(own_paths)
    frames = {name: typed_frame(rows[name], types) for name, types in tables.COLUMNS.items()}
    frames["paths"] = pd.concat([frames["paths"], *paths]).astype(tables.COLUMNS["paths"])
    return frames | {name: triangles[name] for name in ("factors", "links", "tests")}


def covers_of(
    claims: pd.DataFrame, premiums: pd.DataFrame, selections: pd.DataFrame | None, options: Options
) -> Iterator[Cover]:
    chosen = by_triangle(selections)
    for name, cells in claims.groupby("segment", sort=True):
        own = {measure: picks for (segment, measure), picks in chosen.items() if segment == name}
        yield Cover(Cube.of(name, cells, premiums[premiums["segment"] == name]), own, options)


def scenario_rates(scenarios: pd.DataFrame | None, name: str) -> Floats | None:
    """A cover's own scenarios replace the general ones."""
    if scenarios is None:
        return None
    own = scenarios[scenarios["segment"] == name]
    own = own if len(own) else scenarios[scenarios["segment"].isna()]
    rates = own.pivot(index="scenario", columns="years_ahead", values="rate")
    return rates.to_numpy(float) if len(own) else None


class _Report:
    def __init__(self, cover: Cover, basis: Basis) -> None:
        self.cover, self.cube, self.basis = cover, cover.cube, basis
        self.total: Row = {"valuation_month": self.cube.valuation}
        self.years: Row = {"manifestation_year": self.cube.years}
        self.openings: Row = {"opening_year": self.cube.openings, "premium": self.cube.premiums}
        self.others: dict[str, list[Row]] = defaultdict(list)
        self.paths = pd.DataFrame()
        self.warnings: list[str] = []
        self.notes: list[str] = []

    @contextmanager
    def _trying(self, figure: str) -> Iterator[None]:
        try:
            yield
        except NotComputable as reason:
            if not any(said.endswith(str(reason)) for said in self.warnings):
                self.warnings.append(f"no {figure}: {reason}")

    def rows(self, triangles: Tables) -> dict[str, list[Row]]:
        self._data()
        with self._trying("PSAP"):
            self._psap(triangles)
        with self._trying("PSNEM"):
            self._psnem(triangles)
        with self._trying("regulatory PSNEM"):
            self._regulatory()
        plain = replace(self.cover, selections={}) if self.cover.selections else self.cover
        for name in ("psap", "psnem"):
            with suppress(NotComputable):
                self.total[f"{name}_unselected"] = getattr(plain, name).sum()
        has_both = "psap" in self.total and "psnem" in self.total
        if has_both:
            with self._trying("cash flows"):
                psap, psnem = self.cover.payments
                ahead = np.arange(len(psap)) + 1
                self.others["payments"] = rows_of(years_ahead=ahead, psap=psap, psnem=psnem)
            with self._trying("range or SCR"):
                self._risk(Risk(self.cover, self.basis.is_full, self.basis.inflation))
        self.total["status"] = "failed" if not has_both else "warning" if self.warnings else "ok"
        self.total["reason"] = "; ".join(self.warnings + self.notes) or None
        years = {row["manifestation_year"]: row for row in rows_of(**self.years)}
        for row in self.others.pop("future", []):
            years[row["manifestation_year"]] = years.get(row["manifestation_year"], {}) | row
        found = {"totals": [self.total], "openings": rows_of(**self.openings)}
        return found | {"years": [*years.values()]} | self.others

    def _data(self) -> None:
        cube, paid, incurred = self.cube, self.cover.total("paid"), self.cover.total("incurred")
        self.years |= {"paid": paid, "incurred": incurred}
        self.total |= {"paid": paid.sum(), "outstanding": (incurred - paid).sum()}
        for name in ("paid", "incurred"):
            self.openings[name] = (cube.latest[name] + cube.exceptional[name]).sum(axis=1)
        if cube.valuation < self.basis.month:
            when = month_name(cube.valuation)
            self.warnings.append(f"every figure is as of its last valuation, {when}")
        if cube.is_carried.any():
            named = listed(cube.openings[cube.is_carried])
            self.warnings.append(f"reserves with no row at the last date are carried on ({named})")
        if self.cover.has_no_claims:
            self.warnings.append("it has no claims to develop, so no IBNR")
        if cube.elapsed < 1:
            self.notes.append("in mid-year its PSNEM, minimum and ranges are indicative")
        if cube.exceptional["incurred"].any():
            self.notes.append("exceptional claims are held at case, with no PSNEM and no spread")

    def _psap(self, triangles: Tables) -> None:
        cover = self.cover
        triangles.add_pattern(cover.claims.segment)
        self.years |= tables.manifested_columns(cover)
        self.openings["manifested"] = tables.manifested_by_opening(cover)
        self.total["ibnr"] = (cover.ultimates - self.years["incurred"]).sum()
        self.warnings += [f"PSAP: {text}" for text in cover.claims.selected.central().warnings]
        if cover.recoveries:
            triangles.add_pattern(cover.recoveries.segment)
            if cover.cube.history["recoveries"].any():
                said = cover.recoveries.selected.central().warnings
                self.warnings += [f"recoveries: {text}" for text in said]
        if (above := cover.recovered > np.maximum(cover.ultimates, 0) * (1 + 1e-9)).any():
            self.warnings.append(f"recoveries exceed the claims ({listed(self.cube.years[above])})")
        self.years |= {"recoveries": cover.recoverable, "psap": cover.psap}
        self.total |= {"recoveries": cover.recoverable.sum(), "psap": cover.psap.sum()}

    def _psnem(self, triangles: Tables) -> None:
        cover, model = self.cover, self.cover.manifestations
        triangles.add_pattern(model.segment)
        self.others["cells"] = [*tables.cell_rows(model)]
        self.openings |= tables.opening_columns(cover)
        self.warnings += [f"PSNEM: {text}" for text in model.warnings()]
        amounts = np.trim_zeros(cover.psnem.sum(axis=0), "b")
        years = cover.future_years[: len(amounts)]
        self.others["future"] = rows_of(manifestation_year=years, psnem=amounts)
        self.total |= {"psnem": cover.psnem.sum(), "recovery_rate": cover.recovery_rate}
        if self.cube.elapsed == 1:
            plain = (model.study.ladder.ultimates - model.latest).sum()
            self.total["psnem_chain_ladder"] = plain * (1 - cover.recovery_rate)

    def _regulatory(self) -> None:
        cube, costs = self.cube, np.full(len(self.cube.openings), np.nan)
        with suppress(NotComputable):
            costs = self.cover.costs(self.basis.at_ultimate)
        has_business = cube.has_rows | ~np.isnan(cube.premiums)
        premiums = np.where(has_business, cube.premiums - cube.acquisition_costs, 0.0)
        ages = cube.valuation / 12 - 1 - cube.openings
        by_claims, by_premium = self.basis.scale.legs(ages, costs, premiums)
        least = minimum(by_claims, by_premium)
        binding = np.where(by_claims > by_premium, "claims", "premium").astype(object)
        binding[~(least > 0)] = None
        self.openings |= {"claims_leg": by_claims, "premium_leg": by_premium}
        self.openings |= {
            "psnem_regulatory": least,
            "binding_leg": binding,
        }
        for leg, lack in ((by_premium, "premium"), (by_claims, "ultimate")):
            if (unknown := np.isnan(leg)).any():
                raise NotComputable(f"it has no {lack} for {listed(cube.openings[unknown])}")
        if (absent := ~has_business & (ages < len(self.basis.scale.premiums))).any():
            self.warnings.append(f"the minimum has nothing for {listed(cube.openings[absent])}")
        if (cut := cube.is_prior & (least > 0)).any():
            self.warnings.append(
                f"the minimum lacks what manifested before {cube.years[0]} on "
                + listed(cube.openings[cut])
            )
        self.total["psnem_regulatory"] = least.sum()
        self.total["psnem_statutory"] = np.maximum(least.sum(), self.total.get("psnem", np.nan))

    def _risk(self, risk: Risk) -> None:
        cover, (final, year) = self.cover, map(risk.net, (False, True))
        if not np.isfinite([*final, *year]).all():
            raise NotComputable("its simulation overflows")
        self.paths = pd.DataFrame(final._asdict()).assign(
            segment=self.cube.name,
            path=lambda t: t.index,
            next_psap=year.psap,
            next_psnem=year.psnem,
        )
        for horizon, net, gross in (
            ("ultimate", final, risk.ultimate),
            ("one_year", year, risk.one_year),
        ):
            self._range(horizon, False, **net._asdict(), total=net.total, new_year=gross.new_year)
            if (premium := cover.manifestations.premiums[-1]) > 0:
                self._range(horizon, False, last_loss_ratio=gross.youngest / premium)
        if min(final.psap.std(), final.psnem.std()) > 1e-9 * abs(final.total.mean()):
            self.total["correlation"] = np.corrcoef(final.psap, final.psnem)[0, 1]
        if cover.recoveries and not risk.has_recovery_risk:
            self.warnings.append("its recoveries have no range, and move only with its claims")
        modelled = self.total["psap"] + self.total["psnem"]
        if abs(drift := year.total.mean() - modelled) > 0.25 * year.total.std() + 1e-6 * abs(
            modelled
        ):
            self.warnings.append(f"the SCR leaves out an expected change of {drift:,.0f} in a year")
        booked = self.basis.booked.get(self.cube.name, math.nan)
        ratio = scale(modelled, booked, self.basis.is_multiplicative)

        def capital(totals: Floats, name: str = "one_year_capital") -> float:
            return ratio * one_year_figures(totals)[name]

        self.total["one_year_scr"] = capital(year.total)
        self.total["scr_error"] = capital(year.total, "capital_error")
        if not math.isnan(risk.kappa):
            self.total |= {
                "kappa": risk.kappa,
                "scr_with_kappa": capital(risk.net(True, risk.kappa).total),
            }
        with self._trying("figures with inflation"):
            for horizon, net in (("ultimate", final), ("one_year", year)):
                inflated = risk.inflated(net, horizon == "one_year")
                self._range(horizon, True, **inflated._asdict(), total=inflated.total)
            self.total["scr_with_inflation"] = capital(inflated.total)

    def _range(self, horizon: str, with_inflation: bool, **samples: Floats) -> None:
        for item, sample in samples.items():
            mean, figures = float(sample.mean()), sample_figures(sample)
            figures |= {"mean": mean, "cv": figures["std_error"] / mean if mean > 0 else math.nan}
            key = {"horizon": horizon, "item": item, "with_inflation": with_inflation}
            self.others["ranges"].append(key | figures)
