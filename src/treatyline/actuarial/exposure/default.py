"""Net exposure to each reinsurer, and a year's loss from their defaults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from treatyline.actuarial import Floats
from treatyline.actuarial.sampling import stream


@dataclass(frozen=True, eq=False)
class Security:
    """By reinsurer. Collateral that one basis does not need is not lent to the other."""

    run_off_collateral: Floats
    underwriting_collateral: Floats
    recovery_rates: Floats

    def net(
        self,
        run_off: Floats,
        underwriting: Floats,
        taxes: tuple[Floats | float, Floats | float] = (0.0, 0.0),
    ) -> Floats:
        """Reinsurers are on the last axis."""
        past = np.maximum(run_off - self.run_off_collateral, 0) * (1 - taxes[0])
        coming = np.maximum(underwriting - self.underwriting_collateral, 0) * (1 - taxes[1])
        return (past + coming) * (1 - self.recovery_rates)


@dataclass(frozen=True)
class Defaults:
    """`wrong_way` is the correlation of the defaults' common factor with that of the claims."""

    correlation: float
    wrong_way: float
    seed: int

    def losses(
        self,
        groups: Sequence[str],
        chances: Floats,
        security: Security,
        run_off: Floats,
        recoveries: Floats,
        claims_factor: Floats,
    ) -> sparse.csr_array:
        """Return reinsurers by years, before tax. A group's members share one score."""
        years = len(claims_factor)
        apart = stream(self.seed, "defaults").standard_normal(years)
        common = self.wrong_way * claims_factor + math.sqrt(1 - self.wrong_way**2) * apart
        rows, columns = [np.empty(0, int)], [np.empty(0, int)]
        for group in sorted(set(groups)):
            own = stream(self.seed, "default", group).standard_normal(years)
            scores = math.sqrt(self.correlation) * common + math.sqrt(1 - self.correlation) * own
            for member in (at for at, name in enumerate(groups) if name == group):
                columns.append(np.flatnonzero(scores > -special.ndtri(chances[member])))
                rows.append(np.full(len(columns[-1]), member))
        row, year = np.concatenate(rows), np.concatenate(columns)
        held = Security(
            security.run_off_collateral[row],
            security.underwriting_collateral[row],
            security.recovery_rates[row],
        )
        lost = held.net(run_off[row], recoveries[row, year])
        return sparse.csr_array((lost, (row, year)), shape=recoveries.shape)
