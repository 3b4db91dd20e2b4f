"""Chain Ladder on ragged triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from treatyline.actuarial import Floats


@dataclass(frozen=True)
class ChainLadder:
    """A volume-weighted projection to the last age, with no tail.

    Attributes:
        cumulative: Origins by ages. NaN is unobserved; zero is data. No origin is empty.
    """

    cumulative: Floats

    @cached_property
    def links(self) -> NDArray[np.bool_]:
        """Mark the usable links: both ends observed, and the start not negative."""
        return (self.cumulative[:, :-1] >= 0) & ~np.isnan(self.cumulative[:, 1:])

    @cached_property
    def volumes(self) -> Floats:
        return self.cumulative[:, :-1].sum(axis=0, where=self.links)

    @cached_property
    def factors(self) -> Floats:
        """Return the age-to-age factors, NaN at an age with no volume to develop."""
        developed = self.cumulative[:, 1:].sum(axis=0, where=self.links)
        undefined = np.full_like(developed, np.nan)
        return np.divide(developed, self.volumes, out=undefined, where=self.volumes > 0)

    @cached_property
    def to_ultimate(self) -> Floats:
        return np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)

    @cached_property
    def latest_index(self) -> NDArray[np.intp]:
        observed = ~np.isnan(self.cumulative)
        return observed.shape[1] - 1 - observed[:, ::-1].argmax(axis=1)

    @cached_property
    def latest(self) -> Floats:
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_index]

    @cached_property
    def open_links(self) -> NDArray[np.bool_]:
        """Mark the links that each origin has yet to pass. An origin at zero stays there."""
        ahead = np.arange(len(self.factors)) >= self.latest_index[:, None]
        return ahead & (self.latest != 0)[:, None]

    @cached_property
    def projected(self) -> Floats:
        """Return the expected amounts at each age, held at the latest value up to its own age."""
        growth = np.cumprod(np.where(self.open_links, self.factors, 1.0), axis=1)
        return self.latest[:, None] * np.hstack([np.ones((len(growth), 1)), growth])

    @property
    def ultimates(self) -> Floats:
        return self.projected[:, -1]
