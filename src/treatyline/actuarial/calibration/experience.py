"""One generator's history in the money of one year: its events, large or attritional, by year."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.as_if import Inflation
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.years import Years
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.triangle import Triangle

# Indexing a loss that sits exactly on a threshold must not lift it over by rounding.
_ROUNDING = 1 + 1e-12
# Further than this from the history's, an exposure is probably in other units.
_ODD_EXPOSURE = 3
# Thresholds that were indexed and then rounded differ by less than this ratio.
_NEAR = 1.1


@dataclass(frozen=True)
class Experience:
    """Arrays are by event or by year. The excluded losses of an event are an event apart.

    Attributes:
        rows: From `as_if.restate`, to `money_year`.
        threshold: Above it an event is large.
    """

    rows: pd.DataFrame
    years: Years
    inflation: Inflation
    money_year: int
    threshold: float

    @cached_property
    def events(self) -> tuple[np.ndarray, np.ndarray]:
        """Each event's first row, and each row's event."""
        keys = 2 * self.rows["event"].to_numpy() + self.rows["exclusion"].notna().to_numpy()
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    def total(self, column: str) -> Floats:
        return np.bincount(self.events[1], self.rows[column].to_numpy(float)).astype(float)

    def first(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy()[self.events[0]]

    @cached_property
    def costs(self) -> Floats:
        return self.total("as_if")

    @cached_property
    def places(self) -> np.ndarray:
        """Each event's place among the years, or -1 if its year has no exposure."""
        return pd.Index(self.years.year).get_indexer(self.first("year"))

    @cached_property
    def reporting_thresholds(self) -> Floats:
        """The as-if cost above which each year's history is complete."""
        nominal = self.total("nominal")
        default = min(nominal[nominal > 0].min(initial=math.inf), self.threshold)
        # Where amounts are indexed from when they were booked, the highest factor is the safe one.
        factors = np.full(len(self.years.year) + 1, np.nan)
        np.fmax.at(factors, self.places[self.events[1]], self.rows["factor"].to_numpy())
        usual = self.inflation.factor(self.years.year, self.money_year)
        factors = np.where(np.isnan(factors[:-1]), usual, factors[:-1])
        return np.nan_to_num(self.years.reporting_threshold, nan=default) * factors

    @cached_property
    def year_floors(self) -> Floats:
        floors = self.reporting_thresholds
        return np.where(floors > self.threshold * _ROUNDING, floors, self.threshold)

    @cached_property
    def floors(self) -> Floats:
        return np.append(self.year_floors, math.inf)[self.places]

    @cached_property
    def classes(self) -> np.ndarray:
        tests = {
            "excluded": pd.notna(self.first("exclusion")),
            "no_exposure": self.places < 0,
            "attritional": self.costs <= self.threshold * _ROUNDING,
            "below_reporting_threshold": self.costs <= self.floors * _ROUNDING,
        }
        return np.select(list(tests.values()), list(tests), "large")

    @cached_property
    def large(self) -> np.ndarray:
        return self.classes == "large"

    @cached_property
    def sample(self) -> Sample:
        return Sample.of(self.threshold, self.costs[self.large], self.floors[self.large])

    @cached_property
    def volumes(self) -> Floats:
        """Each year's as-if exposure."""
        return self.years.as_if(self.money_year)

    def volume(self, year: int, exposure: float | None) -> tuple[float, float | None, str | None]:
        """Return a treaty year's as-if exposure, that in its own money, and any doubt about it."""
        years, doubt = self.years, None
        near = np.abs(years.year - year).argmin()
        usual = float(years.exposure[near] * years.inflation.factor(years.year[near], year))
        if years.level:
            doubt = "its exposure is not used, for want of past ones" if exposure else None
        elif exposure is None and years.year[near] != year:
            doubt = f"its exposure is taken as that of {years.year[near]}"
        elif exposure and not 1 / _ODD_EXPOSURE < exposure / usual < _ODD_EXPOSURE:
            doubt = f"its exposure is {exposure / usual:.3g} times that of {years.year[near]}"
        used = usual if years.level or exposure is None else exposure
        volume = float(years.restated(used, year, self.money_year))
        return volume, exposure if years.level else used, doubt

    def by_year(self, kind: str, values: Floats | None = None) -> Floats:
        """Count the events of a class, or add up a value of theirs."""
        chosen = self.classes == kind
        weights = None if values is None else values[chosen]
        return np.bincount(self.places[chosen], weights, len(self.years.year)).astype(float)

    def above(self, place: int, floor: float) -> Floats:
        """Return the costs of one year's large events above a point."""
        costs = self.costs[(self.places == place) & self.large]
        return costs[costs > floor * _ROUNDING]

    def attritional_ultimates(self, valuation: date) -> Floats:
        """Return each year's developed attritional cost: NaN if the history cannot tell it."""
        held = self.reporting_thresholds * _NEAR < self.threshold
        return np.where(held, self._developed(valuation), np.nan) if held.any() else held * np.nan

    def _developed(self, valuation: date) -> Floats:
        """By Chain Ladder if every row has a booking date, or else by the year's completeness."""
        small = (self.classes == "attritional")[self.events[1]]
        booked, years = self.rows["booking_date"][small], self.years.year
        if not small.any():
            return np.full(len(years), np.nan)
        if booked.isna().any():
            completeness = self.years.completeness
            reported = self.by_year("attritional", self.costs)
            return reported / np.where(completeness > 0, completeness, np.nan)
        # Ages end at anniversaries of the valuation, so that the last diagonal is a whole year.
        periods = booked.dt.year.to_numpy() + (booked.dt.month.to_numpy() > valuation.month)
        places, ages = self.places[self.events[1]][small], valuation.year - years
        lags = np.clip(periods - years[places], 0, ages[places])
        increments = np.zeros((len(years), ages.max() + 1))
        np.add.at(increments, (places, lags), self.rows["as_if"].to_numpy()[small])
        observed = np.arange(ages.max() + 1) <= ages[:, None]
        cumulative = np.where(observed, increments.cumsum(axis=1), np.nan)
        return ChainLadder(Triangle.yearly(cumulative)).ultimates

    @cached_property
    def caveats(self) -> list[str]:
        caveats = list(self.years.caveats)
        if len(lost := np.unique(self.first("year")[self.classes == "no_exposure"])):
            listed = ", ".join(map(str, lost))
            caveats.append(f"its losses of {listed} are left out for want of exposure")
        if (self.total("nominal") < 0).any():
            caveats.append("a loss is negative: a recovery nets off only under its loss's loss_id")
        for inflation, late in (
            (self.inflation, self.rows["extrapolated"].any()),
            (self.years.inflation, False),
        ):
            if (index := inflation.index) and (late or self.money_year > index.last_year):
                caveats.append(f"index {index.name} is extrapolated after {index.last_year}")
        if self.year_floors.min(initial=math.inf) > _NEAR * self.threshold:
            caveats.append("no year is complete down to its threshold, so the fit extrapolates")
        return list(dict.fromkeys(caveats))
