"""The bound on a linear minorant, against every sequence under every choice of ends."""

import itertools

import numpy as np
import pytest

from npiplan.model.base import Minorant
from npiplan.rules.graph import all_sequences
from npiplan.solver.pricing.bounds.concave import least_path
from tests.solver.pricing.test_refinement import pool_of

WEEKS, LEVELS = 7, 3


@pytest.fixture(scope="module")
def tier():
    levels = [{"reduction": share} for share in (0, 0.3, 0.6)]
    regions, rules = [{"code": "A", "population": 1e5}], {"min_weeks": 2, "max_changes": 2}
    data = {"weeks": WEEKS, "budget": 9, "regions": regions, "levels": levels, "rules": rules}
    return pool_of(data | {"model": "sir"}).unit.constraints.tiers[-1]


def every_course(found, costs, sequences):
    """The cost of each, and the most infected in any."""
    ends = np.array(list(itertools.product(range(2), repeat=WEEKS))).T[:, :, None]
    size, total, most = found.sizes[0], 0.0, found.sizes[0]
    for t, (level, end) in enumerate(zip(sequences.T, ends, strict=True)):
        total += costs[t, level] + found.fixed[t, end] + found.per_infected[t, level, end] * size
        size = found.growth[t, level, end] * size + found.inflow[t]
        most = max(most, size.max())
    return total + found.final * size, most


@pytest.mark.parametrize("seed", range(24))
def test_it_is_below_them_all_and_closes_in_as_the_step_shrinks(seed, tier):
    rng = np.random.default_rng(seed)
    growth = np.exp(rng.normal(0, 0.5, (WEEKS, LEVELS, 2)))
    if seed % 4 == 1:
        growth[rng.integers(WEEKS), 0] = 0.0, 1e-30
    inflow = rng.choice([0.0, 3.0], WEEKS) * (seed % 3 > 0)
    sizes = np.array([0.0 if seed % 3 == 2 else 10.0, 10.0])
    slopes, fixed = rng.uniform(-0.05, 1, growth.shape), rng.uniform(0, 5, (WEEKS, 2))
    found = Minorant(growth, slopes, fixed, inflow, sizes, 2.0, 0.0, 0.0)
    costs = rng.uniform(5, 30, (WEEKS, LEVELS))
    totals, most = every_course(found, costs, all_sequences(tier.graph))
    found = found._replace(most_infected=float(most))
    coarse, fine = (least_path(found, tier, costs, step)[0] for step in (1.0, 0.01))
    assert coarse <= totals.min()
    assert totals.min() * (1 - 1e-3) <= fine <= totals.min()
