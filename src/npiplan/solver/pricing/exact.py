"""Exact pricing: a lower bound on the columns that a pool lacks, at one set of dual prices."""

from functools import cached_property

import numpy as np

from npiplan.solver.pricing.bounds.cost_to_go import no_bound
from npiplan.solver.pricing.bounds.refinement import MANY_MEMBERS, GridRefinement
from npiplan.solver.pricing.bounds.workspace import Workspace
from npiplan.solver.pricing.branch_and_bound import branch_and_bound
from npiplan.solver.pricing.branches import Branch, branches_of
from npiplan.solver.pricing.column_pool import ColumnPool
from npiplan.solver.pricing.first_bound import first_bound
from npiplan.solver.pricing.front import empty_front
from npiplan.solver.pricing.hull import proportional_hull
from npiplan.solver.pricing.in_step import lanes_of
from npiplan.solver.pricing.lattices.proof import LatticeProof, suits
from npiplan.solver.pricing.multipliers import multipliers_for
from npiplan.solver.pricing.subproblem import Duals

STEPS_PER_CELL = 2.0
TREE_PER_CELL = 1000
"""Once the grids have cost as much as a pruned search of the whole tree, that search goes ahead."""
FIRST_STEPS = 2_000
"""Of a search with no bound on the cost to go; later searches get more."""
_MOST_EXTRA_BRANCHING = 6
"""Grids bound several members more loosely than one, so more is left to branching."""
_HULL_ROOM = 8_000_000
_WORK_PER_CELL = 20
"""In weekly steps."""


def enumerate_all(pool: ColumnPool) -> None:
    """Complete the pool of a unit with no supplies by trying every sequence."""
    problem, size = pool.problem, pool.unit.constraints.tree_size
    front, to_go = (
        empty_front(problem.horizon, sequences_in_all=size),
        no_bound(pool.model.plane_axes),
    )
    # With no cutoff a price only sets the order. Cheapest first adds to the front at its end.
    duals = Duals(1e100, pool.duals.package_costs, pool.unit.cap)
    _, finished, left = branch_and_bound(
        problem, lanes_of(problem), duals, to_go, np.inf, np.inf, 2**62, pool.cutoff.flag, front
    )
    pool.cutoff.charge((2**62 - left) * len(problem.start) * pool.work)
    severity, outcome, sequences = front.held()
    pool.join_front(severity.copy(), outcome.copy(), sequences.copy())
    pool.complete = pool.has_hull = finished


def find_hull(pool: ColumnPool) -> None:
    """Find the best column at every price at once, where the model allows it."""
    problem, cap = pool.problem, pool.unit.cap
    if pool.is_proportional and len(problem.start) == 1:
        room = min(len(problem.child) * 1000, _HULL_ROOM)
        severity, outcome, sequences = proportional_hull(problem, room, pool.cutoff.flag)
        pool.cutoff.charge(len(problem.child) * len(severity) / 4)
        allowed = slice(np.searchsorted(severity, cap, side="right"))
        pool.join_front(severity[allowed], outcome[allowed], sequences[allowed])
        pool.has_hull = bool(len(severity) and severity[-1] <= cap)


class ExactPricing:
    """It holds only as long as its pool keeps the same prices."""

    def __init__(self, pool: ColumnPool, workspace: Workspace) -> None:
        self.pool, self._workspace, self._begun = pool, workspace, False
        self._first_bound = -np.inf

    @cached_property
    def _branches(self) -> list[Branch]:
        return branches_of(self.pool)

    @cached_property
    def _by_lattices(self) -> list[LatticeProof | None]:
        return [LatticeProof(branch) if suits(branch) else None for branch in self._branches]

    def lower_bound(self) -> float:
        """Every column that the pool neither holds nor dominates is priced at this or more."""
        pool = self.pool
        if pool.complete:
            return np.inf
        given = pool.best() if pool.has_hull else pool.duals.price * pool.least_severity
        given = max(given, self._first_bound)
        if not self._begun:
            return given
        return max(given, min(pool.dropped, *(branch.lower_bound for branch in self._branches)))

    def bound_cheaply(self, usual: float) -> None:
        self._first_bound = first_bound(self.pool, usual)

    def tighten(self, slack: float, enough: float, cells_to_keep: int) -> None:
        """Take one more step toward a bound `slack` above the best column, or at `enough`."""
        pool, branches, self._begun = self.pool, self._branches, True
        for branch, proof in zip(branches, self._by_lattices, strict=True):
            if branch.lower_bound < min(pool.best() + slack, enough) and not pool.cutoff.flag[0]:
                if branch.tries and proof:
                    proof.take_turn(slack, enough, cells_to_keep // len(branches))
                else:
                    self._search(branch, slack, enough, self._refine(branch, slack, enough))
            grids, done = branch.refinement, branch.lower_bound >= min(pool.best() + slack, enough)
            if grids and (done or len(grids.cost_to_go.planes) * len(branches) > cells_to_keep):
                branch.refinement = None

    def _refine(self, branch: Branch, slack: float, enough: float) -> int:
        """After a first try, refine the branch's grids once more. Returns the steps to search."""
        if self.pool.can_enumerate:
            return 2**60
        if not branch.tries:
            return FIRST_STEPS
        if not branch.bounded:
            branch.problem, branch.bounded = self.pool.to_bound(branch.problem), True
        needed = min(self.pool.best() + max(slack, 0.0), enough) - branch.dual_cost
        grids = branch.refinement = self._grids_reaching(branch, needed)
        before, stop = grids.cells_in_all, self.pool.cutoff.flag
        while grids.depth <= branch.depth and not (
            grids.at_finest or grids.lower_bound >= needed or stop[0]
        ):
            grids.refine(stop)
        self.pool.cutoff.charge(
            _WORK_PER_CELL * self.pool.model.work * (grids.cells_in_all - before)
        )
        self._check(branch, grids.lower_bound)
        branch.lower_bound = max(branch.lower_bound, grids.lower_bound + branch.dual_cost)
        # Branching is in proportion to the grids; once they can get no finer, ever longer.
        members = len(branch.problem.start)
        work = STEPS_PER_CELL * grids.cells * min(members, _MOST_EXTRA_BRANCHING)
        steps = max(int(max(work, 10 * FIRST_STEPS)) // members, FIRST_STEPS)
        tree = self.pool.unit.constraints.tree_size
        if tree * members <= TREE_PER_CELL * grids.cells_in_all:
            steps = max(steps, int(tree))
        turns, many = branch.turns_at_depth, members >= MANY_MEMBERS
        # Finer grids do little for many members, so a much longer search comes first.
        if grids.at_finest or (many and not turns):
            branch.turns_at_depth += 1
        else:
            branch.depth, branch.turns_at_depth = branch.depth + 1, 0
        return min(steps << 2 * (turns + (many and turns > 0)), 2**60)

    def _search(self, branch: Branch, slack: float, enough: float, steps: int) -> None:
        """Branch and bound under rising cutoffs, until one search does not finish."""
        branch.tries += 1
        for part in (0.0, 0.1, 1.0) if slack > 0 else (1.0,):
            cutoff = min(self.pool.best() + part * slack, enough)
            if branch.lower_bound < cutoff and not branch.search(cutoff, part * slack, steps):
                break
        # A narrow search that ends raises the bound more than a wide one that does not.
        below = min(slack, 0.0)
        start, end = branch.lower_bound, min(self.pool.best() + below, enough)
        # Among many members it takes nearly as long, though.
        alone = len(self._branches) == 1 and len(branch.problem.start) < MANY_MEMBERS
        if alone and branch.refinement and start < end < np.inf:
            for part in (1 / 8, 1 / 4, 1 / 2):
                cutoff = start + part * (end - start)
                if branch.lower_bound < cutoff and not branch.search(cutoff, below, steps):
                    break

    def _grids_reaching(self, branch: Branch, needed: float) -> GridRefinement:
        if branch.refinement and branch.refinement.cutoff >= needed:
            return branch.refinement
        return GridRefinement(
            branch.problem,
            self.pool.unit.constraints,
            branch.duals,
            # The need can grow a little as other units find better columns.
            needed + 1e-4 * abs(needed),
            multipliers_for(self.pool, branch.problem, branch.duals),
            self._workspace,
        )

    def _check(self, branch: Branch, bound: float) -> None:
        if len(self._branches) == 1:
            allowed = self.pool.columns.severity <= branch.duals.cap
            known = self.pool.priced()[allowed].min(initial=np.inf)
            if bound > known * (1 + 1e-8) + 1e-12:
                raise RuntimeError(f"a bound of {bound} lies above a column at {known}")
