"""The Lagrangian bound at one set of dual prices, and what each unit must prove to raise it."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from npiplan.compiled import Floats

_PART_OF_THE_GAP = 0.25
_FEWEST = 16


@dataclass(frozen=True)
class Lagrangian:
    over_pools: float
    """The bound as it would be if every unit's best column were in its pool."""
    best: Floats
    """By unit: the least priced value in its pool."""
    reduced: Floats
    """By unit: a lower bound on the reduced cost of every column that its pool lacks."""

    def bound(self, master_bound: float) -> float:
        """A bound on every plan, given one on the plans that the pools can make."""
        if (self.reduced < 0).any():
            return self.over_pools + float(self.reduced[self.reduced < 0].sum())
        # A better plan would need a column that no pool holds.
        return min(master_bound, self.over_pools + float(self.reduced.min()))

    def shortfalls(self, target: float) -> dict[int, float]:
        """The units that keep the bound below a target, worst first, and what each must prove.

        Up to `over_pools` they share the distance. Past it, each must cover it all.
        """
        needed = np.full(len(self.best), target - self.over_pools)
        if target < self.over_pools:
            needed *= (self.best + 1e-300) / (self.best + 1e-300).sum()
        return {
            unit: float(needed[unit])
            for unit in np.argsort(self.reduced, kind="stable").tolist()
            if self.reduced[unit] < needed[unit] - 1e-13 * self.best[unit]
        }

    def worst(self, short: dict[int, float]) -> dict[int, float]:
        """The first of the `shortfalls`, as far as they make up a good part of the gap."""
        losses = np.maximum(-self.reduced[list(short)], 0).cumsum()
        if not 0 < losses[-1] < np.inf:
            return short
        count = max(int(np.searchsorted(losses, _PART_OF_THE_GAP * losses[-1])) + 1, _FEWEST)
        return dict(islice(short.items(), count))
