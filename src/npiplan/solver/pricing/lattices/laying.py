"""Laying the members' lattices, and sharing the price of each level among them as tolls."""

import numpy as np

from npiplan.compiled import Flags, Floats, Ints, Records
from npiplan.model.dynamics import size_and_room
from npiplan.model.lattice import MOST_POINTS, most_room
from npiplan.rules.graph import NO_ARC, Graph
from npiplan.solver.pricing.lattices.backward import new_scratch, step_back
from npiplan.solver.pricing.lattices.heights import Lattices
from npiplan.solver.pricing.lattices.samples import prospects
from npiplan.solver.pricing.lattices.spacing import spaced
from npiplan.solver.pricing.subproblem import Subproblem

# These only tune the bound, which holds for any shapes and any tolls that add up.
_FEWEST_POINTS = 0.4
"""As a share of the average."""
_ROWS_PER_COLUMN = 1.6
_LIFTING = 0.2


def _shapes(courses: Records, points: int) -> tuple[Ints, Ints]:
    """Rows and columns by member. Points go where the outcome is large, and turns on the plan."""
    outcomes = courses["outcome"][-1]
    need = outcomes.std(axis=0) + outcomes.mean(axis=0) / 5 + 1e-100
    counts = np.minimum(points * np.maximum(need / need.mean(), _FEWEST_POINTS), MOST_POINTS)
    columns = np.sqrt(counts / _ROWS_PER_COLUMN).astype(int)
    return (counts // columns).astype(int), columns


def _blank(problem: Subproblem, courses: Records, points: int, first_week: int) -> Lattices:
    people = problem.weeks["population"][:, 0]
    usual = np.median(size_and_room(problem.model, courses)[0], axis=1)
    # The padding grows, so that rounding never takes the last column past next week's.
    padding = 1e-9 * np.arange(1, len(courses) + 1)[:, None] * people
    most = most_room(problem.model, problem.weeks, problem.start).T + padding
    rows, columns = _shapes(courses, points)
    heights = np.zeros((len(most), int(rows @ columns), 2), np.float32)
    knots = spaced(people, most, usual, rows, columns)
    return Lattices(*knots, problem.weeks.T.copy(), heights, first_week, 0.0, 0.0)


def tolls_for(outcomes: Floats, prices: Floats) -> Floats:
    """By level and member, given `prospects` by level. Each level's add up to its price.

    They leave a member no reason to leave the level that is best for all, in its usual state. What
    another level costs beyond that goes mostly to the members whose choice is most in doubt.
    """
    best = (outcomes.sum(axis=2).mean(axis=1) + prices).argmin()
    gains, members = outcomes[best] - outcomes, outcomes.shape[2]
    usual, doubt = gains.mean(axis=1), np.sqrt(gains.std(axis=1)) + 1e-100
    beyond = (prices - prices[best] - usual.sum(axis=1))[:, None]
    tolls = usual + (1 - _LIFTING) * beyond * doubt / doubt.sum(axis=1, keepdims=True)
    # The rest lifts the lowest, which would pay a member to let its epidemic burn out.
    lifted = (_LIFTING * beyond + np.sort(tolls).cumsum(axis=1)) / np.arange(1, members + 1)
    tolls = np.maximum(tolls, lifted.min(axis=1, keepdims=True))
    return np.asarray(tolls + ((prices - tolls.sum(axis=1)) / members)[:, None])


def lay(
    problem: Subproblem,
    graph: Graph,
    price: float,
    courses: Records,
    points: int,
    first_week: int,
    stop: Flags,
) -> Lattices | None:
    """Lattices of about this many points each. `None` if it is stopped, or the heights overflow."""
    lattices, scratch = _blank(problem, courses, points, first_week), new_scratch()
    used = np.logical_or.reduceat(graph.child != NO_ARC, graph.layers[:-1])
    for t in range(problem.counted - 1, first_week - 1, -1):
        levels, tolls = np.zeros(1, int), np.zeros((1, len(problem.start)))
        if t < problem.horizon:
            levels = np.flatnonzero(used[t])
            outcomes = [
                prospects(problem, lattices, t, level, courses[t]) for level in levels.tolist()
            ]
            tolls = tolls_for(np.array(outcomes), price * problem.level_costs[levels])
        step_back(problem, lattices, t, levels, tolls, scratch, stop)
        if stop[0] or not np.isfinite(lattices.heights[t]).all():
            return None
    return lattices
