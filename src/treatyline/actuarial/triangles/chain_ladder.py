"""Chain Ladder on ragged triangles."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.mack_errors import project
from treatyline.actuarial.triangles.rules import Rules
from treatyline.actuarial.triangles.triangle import Mask, Triangle


@dataclass(frozen=True)
class ChainLadder:
    """A projection. A step is a link from one age to the next or, last, the tail."""

    triangle: Triangle
    rules: Rules = field(default_factory=Rules)

    @property
    def cumulative(self) -> Floats:
        return self.triangle.cumulative

    @property
    def latest(self) -> Floats:
        return self.triangle.latest

    @cached_property
    def _estimates(self) -> tuple[Floats, Mask]:
        stack = self.cumulative[None]
        averages, links = average_links(stack, self.triangle.observed_links, self.rules)
        return averages[0], links[0]

    @property
    def links(self) -> Mask:
        """Mark the links that are in the averages."""
        return self._estimates[1]

    @cached_property
    def volumes(self) -> Floats:
        return self.cumulative[:, :-1].sum(axis=0, where=self.links)

    @cached_property
    def factors(self) -> Floats:
        """Return the age-to-age factors, NaN at an age with no volume to develop."""
        averages = self._estimates[0]
        return np.array([self.rules.factors.get(j, f) for j, f in enumerate(averages)], float)

    @cached_property
    def steps(self) -> Floats:
        return np.append(self.factors, self.rules.tail_of(self.factors[:, None]))

    @cached_property
    def to_ultimate(self) -> Floats:
        """From each age, and last from beyond the tail."""
        return np.append(np.cumprod(self.steps[::-1])[::-1], 1.0)

    @cached_property
    def open_steps(self) -> Mask:
        """Mark the steps that each origin has yet to pass. An origin at zero stays there."""
        return (self.triangle.ahead > 0) & (self.latest != 0)[:, None]

    @cached_property
    def shares(self) -> Floats:
        """The share of the ultimate that stands at each age. It is 0 while every link is at 0."""
        growth = self.to_ultimate
        shares = np.divide(1, growth, np.full_like(growth, np.nan), where=growth > 0)
        blank = np.logical_and.accumulate(np.isnan(self.factors) & self.links.any(axis=0))
        first = int(blank.sum())
        if first and self.cumulative[:, first].sum(where=self.links[:, first - 1]) > 0:
            shares[:first] = 0.0 if shares[first] > 0 else np.nan
        return shares

    @cached_property
    def developed(self) -> Floats:
        """The share of its ultimate that each origin should have reached."""
        ones = np.ones((1, len(self.latest)))
        growth = project(ones, self.steps[None], self.triangle.ahead)[0, :, -1] * self.head_start
        developed = np.divide(1, growth, np.full_like(growth, np.nan), where=growth > 0)
        ages = np.append(self.triangle.ages, np.inf)
        straight = np.interp(self.triangle.latest_ages, ages, self.shares)
        return np.where(np.isnan(growth), straight, developed)

    @cached_property
    def head_start(self) -> Floats:
        """The factor that brings an origin younger than the first age up to it."""
        elapsed = np.minimum(self.triangle.latest_ages / self.triangle.ages[0], 1)
        return 1 / _early_share(elapsed, self.shares[0])

    @cached_property
    def projected(self) -> Floats:
        """Return the amount that enters each step, and last the ultimate."""
        start = self.latest * self.head_start
        return project(start[None], self.steps[None], self.triangle.ahead)[0]

    @property
    def ultimates(self) -> Floats:
        return self.projected[:, -1]


def average_links(stack: Floats, observed: Mask, rules: Rules) -> tuple[Floats, Mask]:
    """Take triangles by origins by ages. Return each step's average, and the links in it."""
    averages = np.empty((len(stack), observed.shape[1]))
    links = np.zeros((len(stack), *observed.shape), bool)
    for j in range(observed.shape[1]):
        rows = rules.candidates(observed[:, j], j)
        averages[:, j], used = rules.estimate(stack[:, rows, j].T, stack[:, rows, j + 1].T, j)
        links[:, rows, j] = used.T
    return averages, links


def _early_share(elapsed: Floats, first_share: float) -> Floats:
    """Return what part of the first age's amount has emerged by these fractions of that age.

    Losses occur evenly and emerge after an exponential delay, which is fitted to `first_share`.
    """
    if (elapsed == 1).all() or first_share >= 1 - 1e-9:
        return elapsed
    if not first_share > 1e-4:
        return elapsed**2
    # The rate solves (1 - exp(-rate)) / rate = 1 - first_share.
    inverse = 1 / (1 - first_share)
    rate = inverse + special.lambertw(-inverse * math.exp(-inverse)).real
    return (rate * elapsed + np.expm1(-rate * elapsed)) / (rate + math.expm1(-rate))
