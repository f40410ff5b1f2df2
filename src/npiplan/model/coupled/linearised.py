"""A linear system that one region's real epidemic never falls below, whatever the others do.

Dropping travel is no bound by itself: fewer infections early leave more people to infect later. But
suppose that the region has at most some number of new infections in all. Its susceptible then stay
above a floor, and with them held there and nobody arriving from other regions, the step is linear,
has no negative term, and gives no more infections on any day than the real one.
"""

from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Record, Records
from npiplan.model.coupled.model import Coupled
from npiplan.model.coupled.step import INFECTIOUS, LATENT, SUSCEPTIBLE
from npiplan.model.dynamics import Weights
from npiplan.model.seir.step import DAYS


class LinearRegion(NamedTuple):
    """Its state is the latent and the infectious by band, and then 1."""

    start: Floats
    steps: Floats
    """By week and level, the matrix that takes a state to the next week's."""
    costs: Floats
    """By week and level, what each part of the state adds to the objective in that week."""
    least_per_infection: float
    """What the real infections add at least, on average, for as long as the floor holds."""


def least_weights(model: Coupled, weeks: Records, weights: Weights) -> Floats:
    """By week and band, the least that an infection then adds. `weeks` is by package and week."""
    fatality, count = model.fatality(weeks[0, :1]), model.bands
    severe = weeks["band_hospitalised_share"][..., :count].min(axis=0)
    least: Floats = (
        weights.per_infection
        + weights.per_death * fatality * np.minimum.accumulate(severe[::-1])[::-1]
    )
    return least


def linearised(
    model: Coupled, weeks: Records, start: Record, weights: Weights, most: float
) -> LinearRegion:
    """For a region with at most `most` new infections. `weeks` is by package and week."""
    mixing, count, week, first = model.dynamics, model.bands, weeks[0], weeks[0, 0]
    bands, people = start["by_band"][:, :count], first["people"][:count]
    infected = min(bands[LATENT].sum() + bands[INFECTIOUS].sum() + most, first["population"])
    contact = np.maximum(1 - np.outer(week["compliance"], mixing.reductions), 0)
    rate = week["spread"][:, None] * contact
    outside = week["imported"] / (DAYS * first["population"])
    # By week, level, band infected and band infecting: the daily hazard per infectious person.
    per_person = np.divide(1.0, people, out=np.zeros(count), where=people > 0)
    calm = (1 + 1000 * infected / first["population"]) ** -first["caution"]
    at_home = rate * np.maximum(1 - mixing.travel * first["away"], 0)
    hazards = (calm * at_home)[:, :, None, None] * mixing.contacts * per_person

    met = np.minimum(infected * per_person, 1) + mixing.travel[:, None] * first["away"]
    highest = (
        rate * np.einsum("lab,lb->la", mixing.contacts, met).max(axis=1)
    ).max() + outside.max()
    floors, shares = _floors(model, weeks, bands[SUSCEPTIBLE], most, saturates=highest > 1)
    per_infection = least_weights(model, weeks, weights)
    cheapest = per_infection[0]
    mean = float(max((cheapest @ shares).min(), cheapest[people > 0].min()))

    infections = floors[:, None, :, None] * hazards
    seeds, worth = floors * outside[:, None], per_infection.copy()
    if (held := week["held"] > 0).any():
        # The cut is on the total, so only that is followed, as if it all fell on the first band.
        totals = np.where(people > 0, infections[held].sum(axis=2), np.inf).min(axis=2)
        infections[held], seeds[held], worth[held] = 0, 0, mean
        infections[held, :, 0] = np.minimum(totals, first["removal"])[:, :, None]

    size, own = 2 * count + 1, np.arange(count)
    daily = np.zeros((*rate.shape, size + 1, size + 1))
    daily[..., own, own], daily[..., count + own, own] = 1 - first["onset"], first["onset"]
    daily[..., count + own, count + own] = 1 - first["removal"]
    daily[..., :count, count : size - 1], daily[..., :count, size - 1] = infections, seeds[:, None]
    daily[..., size - 1, size - 1] = daily[..., size, size] = 1
    daily[..., size, count:size] = np.einsum("wa,wlab->wlb", worth, daily[..., :count, count:size])
    weekly = np.linalg.matrix_power(daily, DAYS)
    state = np.concatenate([bands[LATENT], bands[INFECTIOUS], [1.0]])
    return LinearRegion(
        state, weekly[..., :size, :size].copy(), weekly[..., size, :size].copy(), mean
    )


def _floors(
    model: Coupled, weeks: Records, susceptible: Floats, most: float, saturates: bool
) -> tuple[Floats, Floats]:
    """The least susceptible by week and band, and each band's least share of the new infections.

    Every day's infections are a mixture of those from each source: a band under a level, or
    imports. The shares are by band and source. Where a hazard may reach 1 they do not hold, and
    the linear step holds only in bands too large to be infected all at once.
    """
    count, first = model.bands, weeks[0, 0]
    kept = np.cumprod(1 - weeks["band_protection"][..., :count].max(axis=0), axis=0)
    unvaccinated = susceptible * np.vstack([np.ones(count), kept[:-1]])
    ceiling = first["people"][:count] if first["waning"] else susceptible
    sources = np.column_stack([*model.dynamics.contacts, np.ones(count)])
    sources = sources[:, ceiling @ sources > 0]
    floors = np.maximum(unvaccinated - most, 0)
    if saturates or not sources.size:
        return np.where(floors > most, floors, 0) if saturates else floors, np.zeros((count, 1))
    for _ in range(3):
        own, others = (
            ceiling[:, None] * sources,
            floors[-1] @ sources - floors[-1][:, None] * sources,
        )
        largest = (own / np.maximum(own + np.maximum(others, 0), 1e-300)).max(axis=1)
        floors = np.maximum(unvaccinated - most * np.minimum(largest * (1 + 1e-9), 1), 0)
    return floors, floors[-1][:, None] * sources / (ceiling @ sources)
