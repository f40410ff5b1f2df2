"""Starting a solve from an earlier one of a like case. That can save time, and proves nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from npiplan.compiled import Flags, Ints
from npiplan.rules.constraints import Constraints
from npiplan.rules.graph import NO_ARC
from npiplan.solver.master.pricing import Pricing
from npiplan.solver.pooling.problem import BlockProblem
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.workers import Workers

_MOST_SHARED = 96
_STEPS = 2e6
"""The weekly steps that trying other regions' sequences may take."""


@dataclass(frozen=True, eq=False)
class Start:
    levels: Ints | None = None
    """The earlier plan, by region and week."""
    unmet: frozenset[int] = frozenset()
    """The regions for which it found no sequence that meets the limits."""


def lend(levels: Ints, problems: Sequence[Pricing], workers: Workers) -> None:
    """Have each unit try its own sequence in a plan, and the commonest of the others'.

    At another price, a region's best sequence is often one that was best for another region. The
    master's first prices then come out near the right ones, so they need no handing on.
    """
    units = [
        unit
        for problem in problems
        for unit in (problem.units if isinstance(problem, BlockProblem) else [problem])
        if isinstance(unit, PricingProblem) and not unit.has_hull
    ]
    if not units:
        return
    distinct, own, counts = np.unique(levels, axis=0, return_inverse=True, return_counts=True)
    steps = sum(unit.problem.weeks.size * unit.model.work for unit in units)
    common = np.argsort(-counts, kind="stable")[: min(int(_STEPS / steps), _MOST_SHARED)]
    allowed = cache(lambda constraints: _allowed(constraints, distinct))

    def borrow(unit: PricingProblem) -> None:
        tried = np.union1d(common, own.ravel()[unit.unit.regions[:1]])
        if len(tried := tried[allowed(unit.unit.constraints)[tried]]):
            unit.borrow(distinct[tried].astype(np.int8))

    workers.each(borrow, units, brief=True)


def _allowed(constraints: Constraints, sequences: Ints) -> Flags:
    """The earlier case may have had other rules, pins or levels."""
    child = constraints.routes.child
    fits: Flags = (sequences < child.shape[1]).all(axis=1)
    nodes = np.zeros(len(sequences), int)
    for levels in sequences.T:
        nodes[fits] = child[nodes[fits], levels[fits]]
        fits &= nodes != NO_ARC
    return fits
