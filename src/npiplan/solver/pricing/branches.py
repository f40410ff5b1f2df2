"""The parts into which exact pricing splits a unit's columns, and one search of each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from npiplan.solver.pricing.bounds.cost_to_go import no_bound
from npiplan.solver.pricing.bounds.refinement import GridRefinement
from npiplan.solver.pricing.branch_and_bound import branch_and_bound
from npiplan.solver.pricing.column_pool import ColumnPool
from npiplan.solver.pricing.front import ParetoFront, empty_front
from npiplan.solver.pricing.in_step import lanes_of
from npiplan.solver.pricing.lattices.heights import Lattices
from npiplan.solver.pricing.subproblem import Duals, Subproblem

_AGGREGATION_ERROR = 1e-6
_SIMULATED_AT_ONCE = 128


@dataclass
class Branch(ABC):
    """Every column of it that the pool neither holds nor dominates is priced at `lower_bound`."""

    pool: ColumnPool
    problem: Subproblem
    duals: Duals
    dual_cost: float = 0.0
    """Of the supplies that all its columns share. The kernels leave it out."""
    lower_bound: float = -np.inf
    refinement: GridRefinement | None = None
    lattices: Lattices | None = None
    """In place of a refinement, for draws."""
    bounded: bool = False
    """Whether its subproblem has been made ready for the relaxation."""
    tries: int = 0
    steps: int = 0
    """Taken by all its searches."""
    depth: int = 0
    turns_at_depth: int = 0

    @abstractmethod
    def search(self, cutoff: float, slack: float, steps: int) -> bool:
        """Pool the columns below `cutoff` and within `slack` of the best. Says if it finished."""

    def _branch_and_bound(
        self, front: ParetoFront, cutoff: float, slack: float, steps: int
    ) -> tuple[float, bool]:
        problem, to_go = self.problem, no_bound(self.pool.model.plane_axes)
        if self.refinement:
            problem, to_go = self.refinement.problem, self.refinement.cost_to_go
        flag, per_step = self.pool.cutoff.flag, len(problem.start) * self.pool.work
        steps = int(min(steps, self.pool.cutoff.steps_left / per_step + 1))
        bound, finished, left = branch_and_bound(
            problem,
            lanes_of(problem),
            self.duals,
            self.lattices or to_go,
            cutoff - self.dual_cost,
            slack,
            steps,
            flag,
            front,
        )
        self.steps += steps - left
        self.pool.cutoff.charge((steps - left) * per_step)
        return bound + self.dual_cost, finished

    def _simulate_best(self, front: ParetoFront, within: float, slack: float) -> float:
        """Turn the sequences near the front's best into columns, and return that best.

        It is minus infinity if the search was stopped before all were in the pool.
        """
        severity, outcome, sequences = front.held()
        priced = outcome + self.duals.price * severity
        least = float(priced.min(initial=np.inf))
        wanted = sequences[priced <= least + within]
        for first in range(0, len(wanted), _SIMULATED_AT_ONCE):
            if self.pool.cutoff.flag[0]:
                return -np.inf
            self.pool.add(wanted[first : first + _SIMULATED_AT_ONCE], slack)
        return least

    def _raise_bound(self, bound: float) -> None:
        """A refinement says nothing of what lies past its own cutoff."""
        covered = self.refinement.cutoff + self.dual_cost if self.refinement else np.inf
        self.lower_bound = max(self.lower_bound, min(bound, covered))

    def _proved(self, cutoff: float, slack: float) -> float:
        """What a finished search shows. Its own bound can fall a hair short of it by rounding."""
        return min(cutoff, self.pool.best() + slack)


@dataclass
class OnePackage(Branch):
    """All the regions have the same package, so the search gives the columns themselves."""

    package: int = 0

    def search(self, cutoff: float, slack: float, steps: int) -> bool:
        front = empty_front(self.problem.horizon, not self.pool.keeps_dominated)
        bound, finished = self._branch_and_bound(front, cutoff, slack, steps)
        if front.tally[0]:
            self.pool.join(*front.held(), self.package)
        self._raise_bound(max(bound, self._proved(cutoff, slack)) if finished else bound)
        return finished


class AnyPackages(Branch):
    """Each region takes its best-priced package, so a sequence stands for several columns."""

    def search(self, cutoff: float, slack: float, steps: int) -> bool:
        front, above = empty_front(self.problem.horizon, comparable=False), max(slack, 0.0)
        bound, finished = self._branch_and_bound(front, cutoff, slack, steps)
        least = self._simulate_best(front, above, above)
        if least == -np.inf:
            return False
        if front.tally[0]:
            # Packages are kept only within the slack of the pool's best, which may be lower.
            bound = min(bound, min(least, self.pool.best()) + above)
        self._raise_bound(max(bound, self._proved(cutoff, slack)) if finished else bound)
        return finished


class Aggregated(Branch):
    """The relaxation understates outcomes, so its best must not narrow the search too far."""

    def search(self, cutoff: float, slack: float, steps: int) -> bool:
        front, above = empty_front(self.problem.horizon, comparable=False), max(slack, 0.0)
        margin = _AGGREGATION_ERROR * abs(cutoff) * 2.0 ** min(self.tries, 20)
        bound, finished = self._branch_and_bound(front, cutoff, slack + margin, steps)
        least = self._simulate_best(front, above + margin, above)
        if least == -np.inf:
            return False
        self._raise_bound(min(bound, least + above + margin))
        return finished


def branches_of(pool: ColumnPool) -> list[Branch]:
    """A lone region's packages are searched one by one; several regions' go together."""
    problem, duals = pool.problem, pool.duals
    regions, packages = duals.package_costs.shape
    if pool.aggregated:
        return [Aggregated(pool, *pool.to_search(duals))]
    if packages == 1:
        return [OnePackage(pool, problem, duals)]
    if regions > 1:
        return [AnyPackages(pool, problem, duals)]
    free = duals._replace(package_costs=np.zeros((1, 1)))
    return [
        OnePackage(pool, pool.under(package), free, cost, package=package)
        for package, cost in enumerate(duals.package_costs[0].tolist())
    ]
