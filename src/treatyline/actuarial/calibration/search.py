"""Maxima and roots of many small problems at once, one for each bootstrap sample."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from treatyline.actuarial import Floats

Flags = NDArray[np.bool_]
# Takes a point for each of the problems numbered, and returns a log-likelihood per observation.
Objective = Callable[[Floats, NDArray[np.intp]], Floats]

_NUDGE = 2e-4
_LONGEST_STEP = 1.5
# Newton's next step would be about the square of this.
_ARRIVED = 1e-4
# Parameters are logarithms, so a search that strays this far is running to a boundary.
_REACH = 15.0
_FLAT = 1e-6


def maximise(objective: Objective, start: Floats) -> tuple[Floats, Flags]:
    """Climb from each row of `start` by Newton's method. Say which reached an interior maximum."""
    points, converged = start.copy(), np.zeros(len(start), bool)
    rows = np.arange(len(start))
    heights = objective(points, rows)
    for _ in range(80):
        steps, curved = _newton_steps(objective, points[rows], rows, heights[rows])
        lengths = np.abs(steps).max(axis=1)
        arrived = lengths < _ARRIVED
        points[rows[arrived]] += steps[arrived]
        converged[rows[arrived & curved]] = True
        going = lengths >= _ARRIVED
        rows, steps = rows[going], (steps / np.maximum(lengths / _LONGEST_STEP, 1)[:, None])[going]
        stuck = rows
        for _ in range(12):
            if not len(stuck):
                break
            trial = objective(points[stuck] + steps, stuck)
            higher = trial >= heights[stuck]
            points[stuck[higher]] += steps[higher]
            heights[stuck[higher]] = trial[higher]
            stuck, steps = stuck[~higher], steps[~higher] / 2
        rows = rows[(np.abs(points - start).max(axis=1) < _REACH)[rows] & ~np.isin(rows, stuck)]
        if not len(rows):
            break
    return points, converged


def _newton_steps(
    objective: Objective, points: Floats, rows: NDArray[np.intp], heights: Floats
) -> tuple[Floats, Flags]:
    """Return steps that go uphill, NaN where there is no slope, and where the surface is a cap."""
    size = points.shape[1]
    nudges = _NUDGE * np.eye(size)
    up = np.stack([objective(points + nudge, rows) - heights for nudge in nudges], axis=1)
    down = np.stack([objective(points - nudge, rows) - heights for nudge in nudges], axis=1)
    bends = (up + down)[:, :, None] * np.eye(size)
    if size == 2:
        both = objective(points + _NUDGE, rows) + objective(points - _NUDGE, rows) - 2 * heights
        bends[:, 0, 1] = bends[:, 1, 0] = (both - (up + down).sum(axis=1)) / 2
    smooth = np.isfinite(bends.sum(axis=(1, 2)))
    curvatures, axes = np.linalg.eigh(np.where(smooth[:, None, None], -bends / _NUDGE**2, 0))
    slopes = (axes * (up - down)[:, :, None]).sum(axis=1) / (2 * _NUDGE)
    steps = (axes * (slopes / np.maximum(np.abs(curvatures), _FLAT))[:, None, :]).sum(axis=2)
    return np.where(smooth[:, None], steps, np.nan), curvatures[:, 0] > _FLAT


def solve(rising: Callable[[Floats], Floats], low: float, high: float) -> tuple[Floats, Flags]:
    """Find by bisection where a rising function crosses 0, and say where it does so in range."""
    below, width = np.asarray(low), high - low
    crosses = (rising(below) < 0) & (rising(np.asarray(high)) > 0)
    for _ in range(40):
        width /= 2
        below = below + width * (rising(below + width) < 0)
    return below + width / 2, crosses
