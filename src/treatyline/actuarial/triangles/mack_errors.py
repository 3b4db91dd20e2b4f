"""The loops of the Chain Ladder and of Mack's errors, over triangles of one layout.

The first axis is the triangle. No figure depends on the other triangles, to the last digit.
"""

import math
from typing import Any

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.compiled import kernel

# Python gets through this many cells in the time that numba takes to load.
_PATIENCE = 50_000


@kernel("f8[:, ::1], f8[:, ::1], f8[:, ::1]", _PATIENCE // 10)
def project(starts: Floats, steps: Floats, ahead: Floats) -> Floats:
    """Return the amount that enters each step, and last the ultimate. Zero stays zero."""
    origins, ages = ahead.shape
    projected = np.empty((len(starts), origins, ages + 1))
    for t in range(len(starts)):
        for i in range(origins):
            start, growth = starts[t, i], 1.0
            projected[t, i, 0] = start
            for j in range(ages):
                if ahead[i, j] > 0 and start != 0:
                    growth *= steps[t, j] if ahead[i, j] == 1 else steps[t, j] ** ahead[i, j]
                projected[t, i, j + 1] = start * growth
    return projected


@kernel("f8[:, :, ::1], b1[:, :, ::1], f8[::1]", _PATIENCE)
def link_spreads(cumulative: Floats, links: Any, powers: Floats) -> tuple[Floats, ...]:
    """Return each link's deviation and loading. Then, by step: the ratios, the sum of their
    squared deviations, and that of their squared loadings."""
    count, origins, steps = links.shape
    deviations, loadings = np.zeros(links.shape), np.zeros(links.shape)
    sums = np.zeros((count, 3, steps))
    for t in range(count):
        for j in range(steps):
            volume = reached = weights = 0.0
            for i in range(origins):
                if links[t, i, j]:
                    start = cumulative[t, i, j]
                    volume, reached = volume + start, reached + cumulative[t, i, j + 1]
                    if start > 0:
                        weight = start if powers[j] == 1 else start * start if powers[j] else 1.0
                        loadings[t, i, j], weights = weight, weights + weight
            mean = reached / volume if volume > 0 else reached
            ratios = squares = leverage = 0.0
            for i in range(origins):
                start, end = cumulative[t, i, j], cumulative[t, i, j + 1]
                if links[t, i, j] and start > 0:
                    gap, root = end - mean * start, math.sqrt(start)
                    # Rounding must not pass for a spread.
                    deviation = gap / root if abs(gap) > 1e-13 * abs(end) else 0.0
                    loading = loadings[t, i, j] / (root * weights)
                    deviations[t, i, j], loadings[t, i, j] = deviation, loading
                    ratios, squares = ratios + 1, squares + deviation * deviation
                    leverage += loading * loading
            sums[t, 0, j], sums[t, 1, j], sums[t, 2, j] = ratios, squares, leverage
    return deviations, loadings, sums


@kernel("f8[:, :, ::1], f8[::1], b1[::1]", _PATIENCE)
def sigmas_squared(sums: Floats, given: Floats, is_selected: Any) -> Floats:
    """Estimate each step's where none is given. A lone ratio takes Mack's rule, as does a step
    that has only a selected factor. The last of `given` is the tail's."""
    values = np.empty((len(sums), len(given)))
    for t in range(len(sums)):
        for j in range(len(given)):
            values[t, j] = given[j]
            if j == len(is_selected) or not math.isnan(given[j]):
                continue
            if sums[t, 0, j] > 1:
                values[t, j] = sums[t, 1, j] / (sums[t, 0, j] - 1)
            elif j >= 2 and (sums[t, 0, j] or is_selected[j]):
                earlier, previous = values[t, j - 2], values[t, j - 1]
                if earlier > 0 and previous >= 0:
                    values[t, j] = min(previous * previous / earlier, earlier, previous)
                elif earlier == 0 and previous >= 0:
                    values[t, j] = 0.0
    return values


@kernel("f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1]", _PATIENCE)
def variances(
    projected: Floats, steps: Floats, ahead: Floats, sigmas: Floats, factor_variances: Floats
) -> tuple[Floats, ...]:
    """Return the process and the whole variance of each origin, and the total's estimation
    variance and standard error. `sigmas` are squared."""
    count, (origins, ages) = len(projected), ahead.shape
    process, whole = np.zeros((count, origins)), np.zeros((count, origins))
    estimation, errors = np.zeros(count), np.zeros(count)
    for t in range(count):
        later = 1.0
        for j in range(ages - 1, -1, -1):
            own, shared = sigmas[t, j] * later * later, factor_variances[t, j] * later * later
            total, is_open = 0.0, False
            for i in range(origins):
                if ahead[i, j] > 0 and projected[t, i, 0] != 0:
                    exposed = projected[t, i, j] * ahead[i, j]
                    process[t, i] += own * abs(exposed)
                    whole[t, i] += own * abs(exposed) + shared * exposed * exposed
                    total, is_open = total + exposed, True
            if is_open:
                estimation[t] += shared * total * total
            later *= steps[t, j]
        variance = estimation[t]
        for i in range(origins):
            variance += process[t, i]
        errors[t] = math.sqrt(variance)
    return process, whole, estimation, errors
