"""Depth-first branch and bound over a unit's sequences, one week at a time."""

from typing import Any

import numpy as np

from npiplan.compiled import Flags, Floats, Records, generic, implements, kernel
from npiplan.rules.graph import NO_ARC
from npiplan.solver.pricing.bounds.cost_to_go import CostToGo, look_up
from npiplan.solver.pricing.front import ParetoFront, dominated, keep
from npiplan.solver.pricing.in_step import Lanes, extend_all
from npiplan.solver.pricing.lattices.heights import Lattices, interpolate
from npiplan.solver.pricing.subproblem import Duals, Subproblem, score


@generic
def _look_ahead(
    bound: Any,
    problem: Subproblem,
    t: int,
    node: int,
    severity: float,
    labels: Records,
    to_go: Floats,
) -> bool:
    """Write each member's bound on the weeks after week t, if there is any."""
    raise NotImplementedError


@implements(_look_ahead, CostToGo)
def _in_grids(
    bound: CostToGo,
    problem: Subproblem,
    t: int,
    node: int,
    severity: float,
    labels: Records,
    to_go: Floats,
) -> bool:
    look_up(problem, bound, t, node, severity, labels, to_go)
    return len(bound.grids) > 0


@implements(_look_ahead, Lattices)
def _in_lattices(
    bound: Lattices,
    problem: Subproblem,
    t: int,
    node: int,
    severity: float,
    labels: Records,
    to_go: Floats,
) -> bool:
    if t + 1 >= bound.first_week:
        interpolate(problem, bound, t + 1, labels, to_go)
    return t + 1 >= bound.first_week


@kernel
def branch_and_bound(
    problem: Subproblem,
    lanes: Lanes | None,
    duals: Duals,
    ahead: CostToGo | Lattices,
    cutoff: float,
    slack: float,
    steps: int,
    stop: Flags,
    front: ParetoFront,
) -> tuple[float, bool, int]:
    """Find the sequences priced below `cutoff` and within `slack` of the best.

    Returns a lower bound, whether the search finished, and the steps left. Every sequence within
    the cutoff of the bound `ahead` is on the front, is dominated, or is priced at that or more.
    """
    weeks, levels, members = problem.horizon, len(problem.level_costs), len(problem.start)
    labels = np.empty((weeks, levels, members), problem.start.dtype)
    bounds = np.empty((weeks, levels))
    nodes, spent = np.zeros(weeks, np.int64), np.zeros(weeks)
    sequence = np.zeros(weeks, np.int8)
    to_go, nothing = np.zeros(members), np.zeros(members)
    child, costs, cheapest, package_costs = (
        problem.child,
        problem.level_costs,
        problem.cheapest,
        duals.package_costs,
    )
    lower_bound, before = np.inf, problem.start
    t, arrived = 0, True
    while t >= 0:
        if arrived:
            for level in range(levels):
                bounds[t, level] = np.inf
                node, severity = child[nodes[t], level], spent[t] + costs[level]
                if node == NO_ARC or severity + cheapest[node] > duals.cap:
                    continue
                steps -= 1
                after, least = labels[t, level], severity + cheapest[node]
                extend_all(problem, lanes, t, level, before, after)
                excess, outcome = score(problem, package_costs, after, nothing)
                if excess > 0.0 or dominated(front, least, outcome):
                    continue
                bound = outcome + duals.price * least
                if t == weeks - 1:
                    if bound >= cutoff:
                        lower_bound = min(lower_bound, bound)
                        continue
                    sequence[t] = level
                    keep(front, severity, outcome, sequence)
                    cutoff = min(cutoff, bound + slack)
                    continue
                if bound < cutoff and _look_ahead(ahead, problem, t, node, severity, after, to_go):
                    paid = (duals.price + ahead.surcharge) * severity - ahead.refund
                    bound = max(bound, score(problem, package_costs, after, to_go)[1] + paid)
                bounds[t, level] = bound

        # The most promising child first: a good sequence lowers the cutoff for the rest.
        best = 0
        for level in range(1, levels):
            if bounds[t, level] < bounds[t, best]:
                best = level
        arrived = bounds[t, best] < cutoff
        if not arrived:
            lower_bound = min(lower_bound, bounds[t, best])
            t -= 1
        elif steps <= 0 or stop[0] or front.tally[1]:
            for level in range(levels):
                for earlier in range(t + 1):
                    lower_bound = min(lower_bound, bounds[earlier, level])
            return (-np.inf if front.tally[1] else lower_bound), False, steps
        else:
            bounds[t, best] = np.inf
            sequence[t], before = best, labels[t, best]
            nodes[t + 1], spent[t + 1] = child[nodes[t], best], spent[t] + costs[best]
            t += 1
    return (-np.inf, False, steps) if front.tally[1] else (lower_bound, True, steps)
