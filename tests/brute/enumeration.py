"""The best plan, by trying every one."""

import functools
import itertools
import math

import numpy as np

from tests.brute.reading import SLACK, pools, systems, units
from tests.brute.rules import sequences
from tests.brute.scoring import loss, score, system_simulator
from tests.brute.vaccination import VACCINE

MOST_JOINT_PLANS = 3_000_000
AT_ONCE = 30_000


def stocks(case):
    """Each supply still to be placed: (size of a piece, pieces in all, most in one region)."""
    found = {}
    if "allocation" not in case:
        for kind, stock in case.get("surge", {}).items():
            cap = min(stock.get("max_per_region", math.inf), stock["stock"])
            size = stock["module"]
            found[kind] = (size, int(stock["stock"] / size * SLACK), int(cap / size * SLACK))
        if "supply" in case.get("vaccination", {}):
            lots = (VACCINE | case["vaccination"])["lots"]
            found["vaccine_share"] = (1 / lots, lots, lots)
    return found


def linked(case):
    """(units, systems) of each set of regions that share sequences, hospitals or travellers."""
    sets = [([unit], []) for unit in units(case)]
    for system in systems(case):
        touched = [s for s in sets if any(region in unit for unit in s[0] for region in system)]
        merged = [u for s in touched for u in s[0]], [p for s in touched for p in s[1]] + [system]
        sets = [s for s in sets if s not in touched] + [merged]
    return sets


def _added(offered, *amounts):
    """The pieces of each supply in all, or None if there are not so many."""
    pieces = tuple(map(sum, zip(*amounts, strict=True)))
    return (
        pieces
        if all(n <= stock[1] for n, stock in zip(pieces, offered.values(), strict=True))
        else None
    )


def _placings(case, system):
    """(pieces, allotments by code) of each way to supply a system that could make a difference."""
    offered, found = stocks(case), {}
    sharing = [[r["code"] for r in members] for members in pools(case) if members[0] in system]
    own = list(itertools.product(*(range(most + 1) for *_, most in offered.values())))
    for each in itertools.product(own, repeat=len(system)):
        if (pieces := _added(offered, *each)) is not None:
            allotments = {
                region["code"]: case.get("allocation", {}).get(
                    region["code"],
                    {k: n * offered[k][0] for k, n in zip(offered, counts, strict=True)},
                )
                for region, counts in zip(system, each, strict=True)
            }
            # Beds and doctors serve the whole pool wherever they stand. Vaccines do not.
            vaccines = tuple(allotment.get("vaccine_share") for allotment in allotments.values())
            beds = tuple(
                round(sum(allotments[code].get(kind, 0) for code in codes), 9)
                for codes in sharing
                for kind in offered
            )
            found.setdefault((beds, vaccines), (pieces, allotments))
    return found.values()


def _cost_and_outcome(simulate, plan, measure):
    """Over a system's regions. The outcome is infinite where a limit is broken.

    Many joint plans go a slice at a time, since their every week would fill memory.
    """
    shape = np.broadcast_shapes(*(levels.shape[1:] for levels in plan.values()))
    cost, outcome = np.zeros(shape), np.zeros(shape)
    step = max(AT_ONCE // math.prod(shape[1:]), 1)
    for first in range(0, shape[0], step):
        rows = slice(first, first + step)
        some = {code: a[:, rows] if a.shape[1] > 1 else a for code, a in plan.items()}
        for part in simulate(some).values():
            cost[rows] += part.cost
            outcome[rows] += np.where(part.within_limits, getattr(part, measure), np.inf)
    return cost, outcome


def _linked_options(case, own_units, own_systems):
    """(cost, pieces, outcome, choices) over a linked set, from arrays with an axis per unit."""
    allowed = [sequences(case, unit) for unit in own_units]
    shape = tuple(map(len, allowed))
    assert math.prod(shape) <= MOST_JOINT_PLANS, f"too many joint plans: {shape}"
    if not all(shape):
        return
    plan = {
        region["code"]: np.array(table).T[:, numbers]
        for unit, table, numbers in zip(
            own_units, allowed, np.indices(shape, sparse=True), strict=True
        )
        for region in unit
    }
    offered = stocks(case)
    measure = "infections" if case.get("objective", "infections") == "infections" else "deaths"
    # By the pieces used so far: each joint plan's least outcome, and the allotments that give it.
    best, cost = {(0,) * len(offered): (np.zeros(shape), np.full(shape, {}))}, np.zeros(shape)
    for system in own_systems:
        before, best = best, {}
        for pieces, allotments in _placings(case, system):
            simulate = system_simulator(case, system, allotments)
            spent, own = _cost_and_outcome(simulate, {c: plan[c] for c in allotments}, measure)
            for used, (outcome, placed) in before.items():
                if (together := _added(offered, used, pieces)) is not None:
                    least, ways = best.setdefault(
                        together, (np.full(shape, np.inf), np.full(shape, {}))
                    )
                    better = outcome + own < least
                    least[better] = (outcome + own)[better]
                    ways[better] = (
                        placed[better] | allotments if any(allotments.values()) else placed[better]
                    )
        cost += spent

    for pieces, (outcome, placed) in best.items():
        order = outcome.argsort(axis=None, kind="stable")[: np.isfinite(outcome).sum()]
        _, firsts = np.unique(cost.ravel()[order].round(12), return_index=True)
        for at in zip(*np.unravel_index(order[firsts], shape), strict=True):
            choices = tuple(
                (region["code"], table[number], placed[at].get(region["code"], {}))
                for unit, table, number in zip(own_units, allowed, at, strict=True)
                for region in unit
            )
            yield float(cost[at]), pieces, float(outcome[at]), choices


def _undominated(plans):
    """Without those that cost more than another with the same supplies, and do no better."""
    kept, least = [], {}
    for plan in sorted(plans, key=lambda plan: (plan[0], plan[2])):
        if plan[2] < least.get(plan[1], math.inf):
            kept.append(plan)
            least[plan[1]] = plan[2]
    return kept


def candidates(case, keep=list):
    """(cost, outcome, choices) of the best plan at each total of cost and supplies, any budget.

    The outcome is infections under that objective, else deaths. Supplies may be left unused.
    """
    offered = stocks(case)
    added = functools.cache(functools.partial(_added, offered))
    plans = [(0.0, (0,) * len(offered), 0.0, ())]
    for own_units, own_systems in linked(case):
        best = {}
        for a, b in itertools.product(plans, keep(_linked_options(case, own_units, own_systems))):
            if (pieces := added(a[1], b[1])) is not None:
                key = round(a[0] + b[0], 12), pieces
                if key not in best or a[2] + b[2] < best[key][2]:
                    best[key] = a[0] + b[0], pieces, a[2] + b[2], a[3] + b[3]
        plans = keep(best.values())
    return [(cost, outcome, choices) for cost, _, outcome, choices in plans]


def optimum(case, among=None):
    """The `score` of the best plan, or None. `among` reuses `candidates` for another budget."""
    plans = candidates(case, _undominated) if among is None else among
    plans = [plan for plan in plans if plan[0] <= case.get("budget", math.inf) * SLACK]
    if not plans:
        return None
    if case.get("objective") == "cost":
        least = min(plan[0] for plan in plans)
        plans = [plan for plan in plans if plan[0] <= least * SLACK]
    if case.get("objective") == "loss":
        plans = [(cost, loss(case, cost, deaths), choices) for cost, deaths, choices in plans]
    choices = min(plans, key=lambda plan: plan[1])[2]
    return score(
        case,
        {code: list(sequence) for code, sequence, _ in choices},
        {code: allotment for code, _, allotment in choices if any(allotment.values())},
    )


def least_budget(case):
    """The cost of the cheapest plan that meets everything but the budget, or None."""
    return min((plan[0] for plan in candidates(case, _undominated)), default=None)
