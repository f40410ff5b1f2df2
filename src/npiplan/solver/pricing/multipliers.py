"""Choosing the multipliers under which a unit's grids come closest to its best column."""

from functools import cache

import numpy as np

from npiplan.compiled import Ints
from npiplan.rules.constraints import Tier
from npiplan.rules.graph import walk
from npiplan.solver.pricing.beam import beam_search
from npiplan.solver.pricing.bounds.refinement import MANY_MEMBERS, Multipliers
from npiplan.solver.pricing.column_pool import ColumnPool
from npiplan.solver.pricing.front import empty_front
from npiplan.solver.pricing.subproblem import Duals, Subproblem, outcomes

_BEAM_STEPS = 1.2e5
_TRIALS = 4
CEILING = 1.15
"""On a member's priced value, as a multiple of what it has under the best sequence."""


def multipliers_for(pool: ColumnPool, problem: Subproblem, duals: Duals) -> Multipliers:
    surcharge = _surcharge(pool)
    per_change = cache(lambda: _price_of_a_change(pool, duals.price + surcharge))
    if len(problem.start) == 1:
        return Multipliers(np.ones(1), surcharge, per_change)
    labels, best = problem.start.copy(), pool.closest
    counting = problem._replace(per_infection=float(not problem.per_death))
    outcomes(counting, best[None], labels, np.empty((1, 0)))
    # A member gains from severity in proportion to its outcome, so it pays in proportion.
    by_package = labels["outcome"].reshape(*duals.package_costs.shape, -1)
    parts = by_package.mean(axis=1, keepdims=True) + 1e-300
    shares = np.broadcast_to(parts / parts.sum(), by_package.shape).ravel()
    if problem.limited or len(problem.start) < MANY_MEMBERS:
        return Multipliers(shares, surcharge, per_change)
    # Any one of many members could use up the whole gap, which would leave its grid unpruned.
    paid = (duals.price + surcharge) * problem.level_costs[best].sum()
    return Multipliers(shares, surcharge, per_change, CEILING * (labels["outcome"] + shares * paid))


def _price_of_a_change(pool: ColumnPool, price: float) -> float:
    """The least price at which a beam that is free of the cap on changes finds nothing better."""
    tiers = pool.unit.constraints.tiers
    most = int(tiers[-1].changes_left[0])
    if not most or not len(pool.columns.severity) or _changes(tiers[-2], pool.closest) < most - 1:
        return 0.0
    free, own, regions = tiers[-2], pool.under(pool.likely_packages), len(pool.unit.regions)
    problem = own._replace(**free.routes._asdict())
    duals = Duals(price, np.zeros((regions, 1)), pool.unit.cap)

    def priced(sequence: Ints) -> float:
        table = np.empty((1, regions))
        outcomes(own, sequence[None], own.start.copy(), table)
        return float(table.sum() + price * own.level_costs[sequence].sum())

    best, per_change = priced(pool.closest), 0.0
    for _ in range(_TRIALS):
        front, tolls = empty_front(own.horizon), per_change * free.changes.astype(float)
        given = (pool.model, problem, duals, free.graph, _BEAM_STEPS, pool.cutoff.flag, front)
        pool.cutoff.charge(pool.work * beam_search(*given, tolls))
        severity, outcome, sequences = front.held()
        if not len(sequences):
            break
        found = sequences[(outcome + price * severity).argmin()]
        extra = _changes(free, found) - most
        if extra <= 0 or not per_change < (worth := (best - priced(found)) / extra) < np.inf:
            break
        per_change = worth
    return per_change


def _changes(tier: Tier, sequence: Ints) -> int:
    return int(tier.changes[walk(tier.routes.child, sequence)[:-1], sequence].sum())


def _surcharge(pool: ColumnPool) -> float:
    """The extra price at which a unit held back by its cap would stop there unasked."""
    held, cap, step = pool.columns, pool.duals.cap, pool.problem.level_costs.max()
    if cap != pool.unit.cap or not len(held.severity):
        return 0.0
    best = held.taking(pool.priced().argmin())
    laxer = (held.severity < best.severity - step / 2) & (held.uses == best.uses).all(axis=1)
    if cap - best.severity > step or not laxer.any():
        return 0.0
    slopes = (held.outcome[laxer] - best.outcome) / (best.severity - held.severity[laxer])
    return max(float(slopes.min()) - pool.duals.price, 0.0)
