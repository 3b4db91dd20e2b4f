"""Infer which generators feed which layers, from the losses that pricing quoted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from treatyline.actuarial import NotComputable

MAX_CANDIDATES = 12
MAX_SOLUTIONS = 64

Names = frozenset[str]


@dataclass(frozen=True)
class OpenLayer:
    """A layer whose generators are wholly or partly unknown.

    Attributes:
        given: Generators that the map puts on this layer.
        candidates: Others that may feed it.
        priced_loss: What pricing quoted, or None where there is nothing to match.
        cost: The modelled loss of a set of generators. Adding one never lowers it.
    """

    given: Names
    candidates: Names
    priced_loss: float | None
    cost: Callable[[Names], float]


def infer_map(
    layers: Mapping[int, OpenLayer], must_use: Names, tolerance: float
) -> dict[int, list[Names] | str]:
    """Return each layer's possible sets of generators, or the reason why it has none.

    A set is possible when it replicates the priced loss, and the treaty's other layers can then
    take every generator in `must_use` that it leaves out.
    """
    solved: dict[int, list[Names]] = {}
    failed: dict[int, str] = {}
    for number, layer in layers.items():
        # A generator that must be used, and that no other layer can take, needs no search.
        others = (other.given | other.candidates for n, other in layers.items() if n != number)
        forced = (must_use & layer.candidates).difference(*others)
        narrowed = replace(layer, given=layer.given | forced, candidates=layer.candidates - forced)
        try:
            solved[number] = _matching_sets(narrowed, tolerance)
        except NotComputable as reason:
            failed[number] = str(reason)
            # What this layer might have taken cannot be demanded of the others.
            must_use -= layer.candidates | layer.given

    result: dict[int, list[Names] | str] = dict(failed)
    for number, sets in solved.items():
        elsewhere = _unions([other for n, other in solved.items() if n != number], must_use)
        kept = [names for names in sets if any(must_use <= names | rest for rest in elsewhere)]
        if not kept:
            result[number] = "no map that matches the priced losses uses every linked generator"
        elif len(kept) > 1 and layers[number].priced_loss is None:
            result[number] = "the map names no layer, and there is no priced loss to infer it from"
        elif len(kept) > MAX_SOLUTIONS:
            result[number] = f"over {MAX_SOLUTIONS} sets of generators match the priced loss"
        else:
            result[number] = kept
    return result


def _matching_sets(layer: OpenLayer, tolerance: float) -> list[Names]:
    if not layer.given and not layer.candidates:
        raise NotComputable("no generator of the treaty has a threshold at or below the retention")
    if len(layer.candidates) > MAX_CANDIDATES:
        raise NotComputable(f"over {MAX_CANDIDATES} generators could feed it: name them in the map")
    cost, target = cache(layer.cost), layer.priced_loss

    def search(chosen: Names, rest: tuple[str, ...]) -> Iterator[Names]:
        if target is not None and (
            cost(chosen) > target * (1 + tolerance)
            or cost(chosen.union(rest)) < target * (1 - tolerance)
        ):
            return
        if rest:
            yield from search(chosen | {rest[0]}, rest[1:])
            yield from search(chosen, rest[1:])
        elif chosen:
            yield chosen

    sets = list(search(layer.given, tuple(sorted(layer.candidates))))
    if not sets:
        raise NotComputable(f"no set of generators is within {tolerance:.2%} of the priced loss")
    return sets


def _unions(options: Sequence[list[Names]], within: Names) -> set[Names]:
    """Return every part of `within` that one choice per layer can cover."""
    unions: set[Names] = {frozenset()}
    for sets in options:
        unions = {union | (names & within) for union in unions for names in sets}
    return unions
