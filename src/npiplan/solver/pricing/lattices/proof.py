"""Raising a branch's bound by searches that lattices prune, under ever higher cutoffs."""

import math

from npiplan.model.lattice import has_lattice
from npiplan.rules.graph import path_counts
from npiplan.solver.pricing.bounds.refinement import MANY_MEMBERS
from npiplan.solver.pricing.branches import Branch, OnePackage
from npiplan.solver.pricing.lattices.laying import lay
from npiplan.solver.pricing.lattices.samples import DRAWN, fair_courses
from npiplan.solver.pricing.multipliers import multipliers_for

MANY_DRAWS = 8
_SMALL_TREE, _VAST_TREE = 1e6, 1e11
POINTS = 750, 2200
"""In a member's lattice, on average: at first, and once that pays."""
STEPS_PER_POINT = 2.5
"""Of a search, that take as long as one point of the lattices does under one level."""
_MOST_HEIGHTS = 2**26
_HEIGHTS_PER_CELL = 10
"""That take the memory of one cell of a grid."""
_FIRST_TURN = 0.15
"""Its steps, as a share of what the lattices cost."""
_GROWTH = 2.5
"""In steps, from each search to the next."""
_FIRST_STRIDE, _LEAST_FIRST_STRIDE = 0.12, 0.02
"""As shares of the way left to the goal, and of the goal."""


def _fits(branch: Branch, points: int) -> bool:
    return 2 * points * branch.problem.weeks.size <= _MOST_HEIGHTS


def suits(branch: Branch) -> bool:
    """Lattices know nothing of limits, nor of a choice of packages."""
    problem = branch.problem
    is_plain = isinstance(branch, OnePackage) and not problem.limited
    if not (is_plain and has_lattice(problem.model) and _fits(branch, POINTS[0])):
        return False
    draws, tree = len(problem.draw_weights), branch.pool.unit.constraints.tree_size
    # The grids of a few members can get much finer, which a vast tree needs.
    is_within_reach = tree <= _VAST_TREE or len(problem.start) >= MANY_MEMBERS
    return draws >= MANY_DRAWS or (draws > 1 and tree > _SMALL_TREE and is_within_reach)


class LatticeProof:
    """A search that is cut short proves little, so each cutoff is one that should be reached."""

    def __init__(self, branch: Branch) -> None:
        graph = branch.pool.unit.constraints.graph
        assert graph is not None
        self._branch, self._graph, self._beginnings = branch, graph, path_counts(graph)
        self._points = POINTS[0]
        self._turn = _FIRST_TURN * self._cost(self._points)
        """About the steps of the next turn's last search."""
        self._stride = 0.0
        """By how much the next search raises the cutoff."""
        self._steps = 0.0
        """Those of the last search, in the weeks that have lattices."""

    def take_turn(self, slack: float, enough: float, cells_to_keep: int) -> None:
        """Go on toward a bound `slack` above the best column, or at `enough`."""
        branch, pool = self._branch, self._branch.pool
        if self._beginnings.sum() <= self._cost(self._points):
            branch.search(min(pool.best() + slack, enough), slack, 2**60)
            return
        finer = POINTS[-1]
        if self._points < finer and self._turn > self._cost(finer) and _fits(branch, finer):
            self._points, self._steps, branch.lattices = finer, 0.0, None
        if not branch.lattices:
            self._lay()
        while not pool.cutoff.flag[0]:
            goal = min(pool.best() + slack, enough)
            if branch.lower_bound >= goal or not self._search(slack, goal):
                break
            if 2 * self._steps >= self._turn:
                break
        self._turn *= _GROWTH
        if branch.lattices and branch.lattices.heights.size > _HEIGHTS_PER_CELL * cells_to_keep:
            branch.lattices, self._turn = None, max(self._turn, self._cost(self._points))

    def _first_week(self, points: int) -> int:
        """While there are few beginnings, trying them all costs less than lattices."""
        return int((self._beginnings < STEPS_PER_POINT * points).sum()) + 1

    def _cost(self, points: int) -> float:
        """Of laying the lattices, in steps of a search."""
        problem = self._branch.problem
        planned = max(problem.horizon - self._first_week(points), 0) * len(problem.level_costs)
        weeks = planned + problem.counted - problem.horizon
        return STEPS_PER_POINT * (points * weeks + DRAWN * problem.counted)

    def _lay(self) -> None:
        branch, pool, graph, points = self._branch, self._branch.pool, self._graph, self._points
        if not branch.bounded:
            branch.problem, branch.bounded = pool.to_bound(branch.problem), True
        problem, duals = branch.problem, branch.duals
        surcharge = multipliers_for(pool, problem, duals).surcharge
        price, first_week = duals.price + surcharge, self._first_week(points)
        courses = fair_courses(problem, graph, pool.closest, price)
        if lattices := lay(problem, graph, price, courses, points, first_week, pool.cutoff.flag):
            refund = surcharge * duals.cap if surcharge else 0.0
            branch.lattices = lattices._replace(surcharge=surcharge, refund=refund)
        pool.cutoff.charge(self._cost(points) * len(problem.start) * pool.model.work)

    def _search(self, slack: float, goal: float) -> bool:
        """One search, from which the next takes its stride. Says whether it finished."""
        branch, before = self._branch, self._branch.steps
        cheapest = branch.dual_cost + branch.duals.price * branch.pool.least_severity
        start = max(branch.lower_bound, cheapest)
        if not self._steps:
            self._stride = max(_FIRST_STRIDE * (goal - start), _LEAST_FIRST_STRIDE * goal)
        cutoff = start + self._stride if start + 2 * self._stride < goal else goal
        unpruned = float(self._beginnings[: self._first_week(self._points)].sum())
        allowed = unpruned + 4 * _GROWTH * max(self._steps, unpruned)
        if not branch.search(cutoff, slack, int(allowed)):
            self._stride, self._steps = self._stride / 2, min(allowed / 4, 2**50)
            return False
        # The steps grow about exponentially with the cutoff.
        steps = max(branch.steps - before - unpruned, 0)
        growth = (steps + unpruned / 4) / (self._steps + unpruned / 4)
        self._stride /= max(math.log(growth, _GROWTH), 0.75)
        self._steps = steps
        return True
