"""Bounding a region, and finding columns for it, before any grid is laid."""

import numpy as np

from npiplan.compiled import Ints
from npiplan.model.base import Minorant
from npiplan.model.dynamics import Weights
from npiplan.rules.constraints import Tier
from npiplan.rules.graph import allows
from npiplan.solver.pricing.bounds.concave import least_path
from npiplan.solver.pricing.column_pool import ColumnPool

_STEP = 1 / 32
"""Between points, in the logarithm of the size, for a region of average weight."""
_COARSEST, _FINEST = 1 / 12, 1 / 128
_COARSER_IN_TRIALS = 4
_TRIALS = 8
_STEPS_PER_CALL = 3_000
"""What Python adds, where work is counted."""


def first_bound(pool: ColumnPool, usual: float | None = None) -> float:
    """No column is priced below it. It is minus infinity where the model has no minorant.

    It is closer for a region whose priced value is above the `usual`.
    """
    problem, tiers, best = pool.problem, pool.unit.constraints.tiers, pool.best()
    if len(problem.start) > 1 or pool.supplies.kinds or best == np.inf:
        return -np.inf
    aftermath = np.array(pool.unit.constraints.aftermath, np.int8)
    costs = np.zeros((problem.counted, len(problem.level_costs)))
    costs[: problem.horizon] = pool.duals.price * problem.level_costs
    weights, settled = (
        Weights(problem.per_infection, problem.per_death),
        problem.start["outcome"][0],
    )
    most = best - settled - pool.duals.price * problem.cheapest[0]
    likely, given = [np.append(pool.closest, aftermath)], (problem.weeks[0], problem.start, weights)

    def solved(found: Minorant, tier: Tier, step: float) -> tuple[float, Ints]:
        pool.cutoff.charge(_STEPS_PER_CALL + tier.routes.child.size / step / 4)
        return least_path(found, tier, costs, step)

    # The loss grows as the value times the step squared, and the work as one over the step.
    step = _STEP * (usual / best) ** (1 / 3) if usual and best > 0 else _STEP
    step = min(max(step, _FINEST), _COARSEST)
    # A sequence that exploits the tangent to overflow shows where to move it.
    tried: list[tuple[float, Minorant]] = []
    for _ in range(_TRIALS):
        found = pool.model.minorant(*given, problem.reductions, np.array(likely), most)
        if found is None:
            return -np.inf
        if tried and np.array_equal(found.per_infected, tried[-1][1].per_infected):
            break
        bound, sequence = solved(found, tiers[0], _COARSER_IN_TRIALS * step)
        tried.append((bound, found))
        likely.append(sequence)
    bound, sequence = solved(max(tried, key=lambda pair: pair[0])[1], tiers[:2][-1], step)
    if allows(problem.child, sequence[: problem.horizon]):
        pool.add(sequence[None, : problem.horizon])
    return float(min(bound + settled, best))
