"""What each shock would cost, and how large it must be to use up the capital."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from treatyline.actuarial import Floats
from treatyline.actuarial.validation.verdicts import Verdict

_LADDER = (0, 0.5, 1, 2)


class Shock(NamedTuple):
    """`loss` takes a multiple of `size`, up to `most`."""

    name: str
    size: float | None
    loss: Callable[[float], float]
    most: float = 100.0


@dataclass(frozen=True)
class Exposed:
    """Gross amounts.

    Attributes:
        payments: Of the reserves, by year ahead.
        recoveries: What the construction covers expect to recover.
        premiums: Earned by the latest three years of each line.
        manifesting: What construction covers expect of the next manifestation year.
    """

    payments: Floats
    recoveries: float
    premiums: float
    manifesting: float

    def _inflated(self, times: float) -> float:
        middles = np.arange(len(self.payments)) + 0.5
        return float(self.payments @ ((1 + 0.02 * times) ** middles - 1))

    def shocks(self) -> list[Shock]:
        every = [
            Shock("inflation up", 0.02, self._inflated),
            Shock("recoveries down", 0.25, lambda n: min(0.25 * n, 1) * self.recoveries, 4),
            Shock("the latest three loss ratios up", 0.2, lambda n: 0.2 * n * self.premiums),
            Shock("next year's manifestations up", 0.5, lambda n: 0.5 * n * self.manifesting),
        ]
        own = [shock for shock in every if shock.loss(1)]
        together = Shock("all together", None, lambda n: math.fsum(s.loss(n) for s in own))
        return own + [together] * (len(own) > 1)


def stress_tests(
    shocks: Sequence[Shock], scr: float, own_funds: float, losses: Floats | None
) -> Iterator[Verdict]:
    """`losses` are the simulated one-year losses on the reserves."""
    for shock in shocks:
        ladder = [shock.loss(times) for times in _LADDER]
        loss, is_sound = ladder[2], not ladder[0] and all(a <= b for a, b in pairwise(ladder))
        said = [f"At {_size(shock, 1)} it costs {loss:,.0f} gross"]
        if losses is not None:
            said[0] += f", above {(losses < loss).mean():.1%} of the simulated years"
        for name, capital in (("the capital", scr), ("own funds", own_funds)):
            if capital > 0:
                said.append(f"Using up {name} {_reverse(shock, capital)}")
        said += ["The loss is not nil without a shock, or does not grow with it"] * (not is_sound)
        yield Verdict(
            "stress",
            shock.name,
            "fail" if loss > scr or not is_sound else "pass" if scr > 0 else "not_testable",
            loss / scr if scr > 0 else None,
            "a loss within the capital, growing with the shock",
            ". ".join(said) + ".",
            loss,
        )


def _size(shock: Shock, times: float) -> str:
    return f"{times * shock.size:.1%}" if shock.size else f"{times:.2f} times those shocks"


def _reverse(shock: Shock, capital: float) -> str:
    if not shock.loss(0) < capital <= shock.loss(shock.most):
        return "is beyond it"
    return (
        f"takes {_size(shock, optimize.brentq(lambda n: shock.loss(n) - capital, 0, shock.most))}"
    )


def worst_paths(losses: Mapping[str, Floats]) -> Verdict:
    """Describe the paths round the 99.5% point."""
    total = np.sum([*losses.values()], axis=0)
    near = np.argsort(total)[int(0.994 * len(total)) : math.ceil(0.996 * len(total))]
    parts = {name: float(own[near].mean() - own.mean()) for name, own in losses.items()}
    largest = sorted(parts, key=lambda name: -parts[name])[:5]
    listed = ", ".join(f"{name} {parts[name]:,.0f}" for name in largest)
    said = f"On the {len(near)} paths round the 99.5% point, the largest losses are: {listed}."
    return Verdict("stress", "the 1-in-200 year of the reserves", "not_testable", None, None, said)
