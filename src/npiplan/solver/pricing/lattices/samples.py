"""Fair sequences of many shapes, and their courses. They tune the lattices, and prove nothing."""

import numpy as np

from npiplan.compiled import Floats, Ints, Records, kernel
from npiplan.model import dynamics
from npiplan.rules.graph import Graph
from npiplan.solver.pricing.lattices.heights import Lattices, interpolate
from npiplan.solver.pricing.subproblem import Subproblem, terms_of, weight_of

DRAWN = 96
_FAVOUR = 0.25
"""On the odds of the best sequence's level. The search spends its time far from that sequence."""


def _random_sequences(graph: Graph, odds: Floats) -> Ints:
    """Allowed sequences, each about as likely as the product of its `odds`, by week and level."""
    (child, layers), weeks, rng = graph, len(odds), np.random.default_rng(0)
    onward = np.zeros(len(child) + 1)
    onward[-2] = 1
    for t in reversed(range(weeks)):
        own = onward[child[layers[t] : layers[t + 1]]] @ odds[t]
        onward[layers[t] : layers[t + 1]] = own / own.max() + 1e-100
    nodes, sequences = np.zeros(DRAWN, int), np.empty((DRAWN, weeks), np.int8)
    for t in range(weeks):
        chances = (onward[child[nodes]] * odds[t]).cumsum(axis=1)
        sequences[:, t] = (chances > rng.random((DRAWN, 1)) * chances[:, -1:]).argmax(axis=1)
        nodes = child[nodes, sequences[:, t]]
    return sequences


def fair_courses(problem: Subproblem, graph: Graph, best: Ints, price: float) -> Records:
    """Labels by week, sequence and member, for the better half of some random sequences."""
    odds = 1 + _FAVOUR * (best[:, None] == np.arange(len(problem.level_costs)))
    sequences = np.vstack([best, _random_sequences(graph, odds)])
    labels = np.empty(
        (problem.counted + 1, len(sequences), len(problem.start)), problem.start.dtype
    )
    labels[0] = problem.start
    for t in range(problem.counted):
        _advance(problem, t, sequences[:, min(t, len(best) - 1)].copy(), labels[t], labels[t + 1])
    priced = labels["outcome"][-1].sum(axis=1) + price * problem.level_costs[sequences].sum(axis=1)
    return labels.take(np.argsort(priced, kind="stable")[: DRAWN // 2], axis=1)


def prospects(problem: Subproblem, lattices: Lattices, t: int, level: int, now: Records) -> Floats:
    """By sequence and member, a bound on its outcome and tolls if week t has this level."""
    after, to_go = np.empty_like(now), np.zeros(now.shape)
    _advance(problem, t, np.full(len(now), level, np.int8), now, after)
    if t + 1 < problem.counted:
        _look_up(problem, lattices, t + 1, after, to_go)
    return np.asarray(after["outcome"] + to_go)


@kernel
def _advance(problem: Subproblem, t: int, levels: Ints, before: Records, after: Records) -> None:
    """Unlike `extend`, it takes one week of the aftermath at a time."""
    for row in range(len(levels)):
        model, (reduction, weights) = problem.model, terms_of(problem, t, levels[row])
        for member in range(len(problem.start)):
            week, now, then = problem.weeks[member, t], before[row, member], after[row, member]
            cost = dynamics.advance(model, week, reduction, weights, now, then)[0]
            if t + 1 == problem.counted:
                cost += problem.per_death * dynamics.closing_deaths(model, week, then)
            then.outcome = now.outcome + weight_of(problem, member) * cost


@kernel
def _look_up(
    problem: Subproblem, lattices: Lattices, t: int, labels: Records, to_go: Floats
) -> None:
    for row in range(len(labels)):
        interpolate(problem, lattices, t, labels[row], to_go[row])
