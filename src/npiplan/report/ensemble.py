"""Means and bands over a case's draws."""

import numpy as np

from npiplan.compiled import Floats
from npiplan.epidemic.arrays import epidemic_of
from npiplan.epidemic.draws import draws_of
from npiplan.result import Simulation


def on_fresh_draws(simulation: Simulation) -> Simulation:
    """The same plan on draws it was not chosen on, which cannot flatter it, if there are any."""
    if simulation.epidemic.draws.fresh or len(simulation.epidemic.draws) == 1:
        return simulation
    draws = draws_of(simulation.case, fresh=True)
    if not draws.fresh:
        return simulation
    return Simulation(epidemic_of(simulation.case, draws), simulation.levels, simulation.allocation)


def band(values: Floats, weights: Floats) -> Floats:
    """The 5th and 95th percentiles over the first axis."""
    return np.quantile(values, (0.05, 0.95), axis=0, weights=weights, method="inverted_cdf")


def draws_name(simulation: Simulation) -> str:
    draws, unknown = simulation.epidemic.draws, simulation.case.uncertainty
    if unknown and not unknown.parameters and not unknown.samples:
        return f"{len(draws):,} scenarios"
    return f"{len(draws):,} {'fresh ' * draws.fresh}draws"
