"""Column generation: dual prices from the restricted master, and new columns at those prices."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from npiplan.compiled import Floats
from npiplan.solver.master.pricing import Pricing
from npiplan.solver.master.restricted import RestrictedMaster
from npiplan.solver.pricing.column_pool import Prices
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.pricing.together import enumerate_together
from npiplan.solver.workers import Workers

BEAM_STEPS = 6e7
PRICING_ROUNDS = 30
_BRIEF_STEPS = 3e5
_SAMPLE = 48
_Problem = TypeVar("_Problem", bound=Pricing)


class ColumnGeneration:
    """A column's value is its outcome plus `per_cost` times its cost.

    `artificial` is the value of an extra column for every unit, or infinity for none. Where there
    is one, the budget plays no part.
    """

    def __init__(
        self,
        problems: Sequence[Pricing],
        per_cost: float,
        artificial: float,
        workers: Workers,
    ) -> None:
        self.problems, self.per_cost, self.artificial = problems, per_cost, artificial
        self._workers = workers
        self.shares = np.array([problem.unit.cost_share for problem in problems])
        self.size = sum(problem.size for problem in problems)
        """The weekly steps it takes to try every column."""

    @property
    def least_cost(self) -> float:
        return float(self.shares @ [problem.least_severity for problem in self.problems])

    def each(self, work: Callable[[_Problem], None], problems: Sequence[_Problem]) -> None:
        self._workers.each(work, problems, self.size < _BRIEF_STEPS)

    def seed(self, exhaustive: bool) -> None:
        """Find the columns that do not depend on prices."""
        if exhaustive:
            enumerate_together([p for p in self.problems if type(p) is PricingProblem])
        unseeded = [problem for problem in self.problems if not problem.has_hull]
        self.each(lambda problem: problem.seed(exhaustive), unseeded)

    def master(self, capacity: Floats) -> RestrictedMaster:
        held = [problem.columns for problem in self.problems]
        counts = [len(columns.severity) for columns in held]
        costs = np.concatenate([own.severity for own in held]) * np.repeat(self.shares, counts)
        uses = np.column_stack([costs, np.concatenate([own.uses for own in held])])
        values = np.concatenate([own.outcome for own in held]) + self.per_cost * costs
        firsts = np.cumsum([0, *counts])
        if self.artificial < np.inf:
            uses = np.insert(uses, firsts[1:], 0.0, axis=0)
            uses[:, 0] = 0.0
            values = np.insert(values, firsts[1:], self.artificial)
            firsts += np.arange(len(firsts))
        return RestrictedMaster(values, uses, firsts, capacity)

    def converge(
        self, master: RestrictedMaster, hasty: bool = False
    ) -> tuple[RestrictedMaster, Floats]:
        """Alternate between prices and the columns they call for, until the columns stop.

        With `hasty`, it stops after one round.
        """
        unsettled = [problem for problem in self.problems if not problem.has_hull]
        enough = 1e-5 * max(len(unsettled) / _SAMPLE, 1)
        prices = master.dual_prices()
        for _ in range(PRICING_ROUNDS if unsettled else 0):
            self._set_prices(unsettled, prices, master)
            before = master.bound(prices)
            self.each(lambda problem: problem.improve(), unsettled)
            master = self.master(master.capacity)
            gain = before - master.bound(prices)
            prices = master.dual_prices()
            if hasty or gain <= enough * abs(before) or self._workers.stopped():
                break
        self._set_prices([p for p in self.problems if not p.complete], prices, master)
        return master, prices

    def explore(self, problems: Sequence[Pricing], effort: float = 1.0) -> None:
        steps = effort * BEAM_STEPS / max(len(problems), 1)
        self.each(lambda problem: problem.explore(min(steps, problem.size / 200)), problems)

    def borrow_from_a_sample(self, budget: float) -> None:
        """Among many units, the best sequences of a few are a good start for all."""
        unsettled = [p for p in self.problems if isinstance(p, PricingProblem) and not p.has_hull]
        if len(unsettled) < 4 * _SAMPLE:
            return
        few = unsettled[:: len(unsettled) // _SAMPLE]
        if not all(len(problem.columns.severity) for problem in few) or not self.shares.any():
            return
        sample = ColumnGeneration(few, self.per_cost, np.inf, self._workers)
        spare = (budget - self.least_cost) * sample.shares.sum() / self.shares.sum()
        capacity = np.array([sample.least_cost + spare])
        sample.converge(sample.master(capacity))
        sample.explore(few, 0.25)
        sample.converge(sample.master(capacity))
        best: dict[int, list[bytes]] = {}
        for problem in few:
            best.setdefault(id(problem.unit.constraints), []).append(problem.closest.tobytes())

        def borrow(problem: PricingProblem) -> None:
            if known := b"".join(dict.fromkeys(best.get(id(problem.unit.constraints), ()))):
                weeks = problem.problem.horizon
                problem.borrow(np.frombuffer(known, np.int8).reshape(-1, weeks).copy())

        self.each(borrow, unsettled)

    def _set_prices(
        self, problems: Sequence[Pricing], prices: Floats, master: RestrictedMaster
    ) -> None:
        own = Prices(float(prices[0]) + self.per_cost, tuple(prices[1:].tolist()))
        spare = float(master.capacity[0] - self.least_cost)
        for problem in problems:
            share = problem.unit.cost_share
            problem.set_prices(own, problem.least_severity + spare / share if share else np.inf)
