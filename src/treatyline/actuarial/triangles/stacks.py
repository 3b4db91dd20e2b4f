"""Every triangle of a long table at once: those with the same cells are fitted in one pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder, average_links
from treatyline.actuarial.triangles.mack import Errors, Mack
from treatyline.actuarial.triangles.mack_errors import project
from treatyline.actuarial.triangles.rules import Rules
from treatyline.actuarial.triangles.triangle import Mask, Stack, stack_cells

Key = tuple[str, str]


class StackFit(NamedTuple):
    """Mack's model without selections. The first axis is the triangle."""

    factors: Floats
    links: Mask
    projected: Floats
    errors: Errors


def plain_models(cells: pd.DataFrame, valuation: int | None) -> dict[Key, Mack]:
    """Return Mack's model of each segment and measure, in their order."""
    keys, stacks = stack_triangles(cells, valuation)
    models: dict[int, Mack] = {}
    for stack in stacks:
        models |= zip(stack.numbers, _models(stack, fit_stack(stack)), strict=True)
    return {key: models[number] for number, key in enumerate(keys)}


def stack_triangles(cells: pd.DataFrame, valuation: int | None) -> tuple[list[Key], list[Stack]]:
    """Return the segments and measures in order, and the stacks that number them so."""
    (segments, names), (measures, kinds) = (
        pd.factorize(cells[column], sort=True, use_na_sentinel=False)
        for column in ("segment", "measure")
    )
    pairs, numbers = np.unique(segments * len(kinds) + measures, return_inverse=True)
    places = np.divmod(pairs, max(len(kinds), 1))
    keys = list(zip(names[places[0]].tolist(), kinds[places[1]].tolist(), strict=True))
    return keys, stack_cells(cells, numbers, valuation)


def fit_stack(stack: Stack) -> StackFit:
    layout, rules, starts = stack.layout, Rules(), stack.latest
    factors, links = average_links(stack.cumulative, layout.observed_links, rules)
    steps = np.ones((len(factors), len(layout.ages)))
    steps[:, :-1] = factors
    if (layout.latest_ages < layout.ages[0]).any():
        starts = starts * np.array([ChainLadder(one).head_start for one in stack.triangles()])
    projected = project(starts, steps, layout.ahead)
    errors = Errors.of(stack.cumulative, links, steps, projected, layout.ahead, rules)
    return StackFit(factors, links, projected, errors)


def _models(stack: Stack, fit: StackFit) -> Iterator[Mack]:
    for place, triangle in enumerate(stack.triangles()):
        model = Mack(ChainLadder(triangle))
        # Each is given what it would otherwise work out alone, by the same code.
        estimates = fit.factors[place], fit.links[place]
        vars(model.ladder).update(_estimates=estimates, projected=fit.projected[place])
        vars(model).update(_errors=fit.errors.at(place))
        yield model
