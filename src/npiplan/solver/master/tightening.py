"""Which units get exact pricing in each round of one search, and of what kind."""

import numpy as np

from npiplan.solver.master.column_generation import ColumnGeneration
from npiplan.solver.master.lagrangian import Lagrangian
from npiplan.solver.pricing.problem import PricingProblem

_CELLS_KEPT = 16_000_000


class Tightening:
    """No unit is bounded past `enough`. With `cheap_first`, grids go only where they must."""

    def __init__(self, generation: ColumnGeneration, enough: float, cheap_first: bool) -> None:
        self._generation, self._enough, self._cheap_first = generation, enough, cheap_first
        self._rounds = 0
        self.has_first_bounds = False
        """At the present prices."""

    @property
    def just_explored(self) -> bool:
        """Whether the heuristics have run their course, and no costly bound is proved yet."""
        return self._rounds == 2

    def next_round(self, short: dict[int, float], dual: Lagrangian) -> None:
        """Look for columns, or for proof that there are none, in the units that fall short."""
        generation, problems = self._generation, self._generation.problems
        if self._cheap_first and not self.has_first_bounds:
            single = [own for unit in short if isinstance(own := problems[unit], PricingProblem)]
            usual = float(np.mean(dual.best))
            generation.each(lambda own: own.bound_cheaply(usual), single)
            self.has_first_bounds = True
            return
        if self._cheap_first:
            short = dual.worst(short)
        # No plan exists until these have a column, and one that has none proves that there is none.
        lacking = {u: v for u, v in short.items() if not len(problems[u].columns.severity)}
        if lacking and self._rounds > 1:
            short = lacking
        slacks = {problems[unit]: slack for unit, slack in short.items()}
        cells = _CELLS_KEPT // len(slacks)
        self._rounds += 1
        # Where a short search did not settle it, good columns come before costly bounds.
        if self.just_explored:
            generation.explore(list(slacks))
        else:
            generation.each(lambda own: own.tighten(slacks[own], self._enough, cells), list(slacks))
