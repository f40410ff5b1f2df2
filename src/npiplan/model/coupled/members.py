"""Each region in each draw, as the arrays that a bound on its infections reads."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from npiplan.compiled import Flags, Floats, Ints, Records
from npiplan.model.coupled.model import Coupled
from npiplan.model.coupled.step import INFECTIOUS, LATENT, SUSCEPTIBLE
from npiplan.model.dynamics import Weights, opening_deaths
from npiplan.model.seir.step import DAYS

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_EVEN = 3.0


class Members(NamedTuple):
    """Each array is by member first, and holds whichever supplies the region receives."""

    people: Floats
    start: Floats
    """The latent and the infectious, by band."""
    onset: Floats
    removal: Floats
    waning: Floats
    caution: Floats
    away: Floats
    crowded: Floats
    """The largest share of any band, in any region, that is infectious in week 1."""
    rates: Floats
    """β before caution, by week and level."""
    seeds: Floats
    """By week, the daily hazard from outside all the regions."""
    fewest: Floats
    """By week and band, the fewest susceptible on any day, were nobody infected."""
    most: Floats
    """By band, the most on any day."""
    reach: Floats
    """By week and band, the most that the daily hazards can add up to by its end."""
    even: Flags
    """Whether its bands' infections are worth much the same, so each can pay for its own loss."""
    worth: Floats
    """By day and band, the least that a new infection adds to the objective."""

    def take(self, rows: Ints | slice) -> "Members":
        return Members._make(each[rows] for each in self)


def members_of(
    model: Coupled, weeks: Records, start: Records, weights: Weights, draw_weights: Floats
) -> tuple[Members, float]:
    """By region and then draw, with what those infected before week 1 add to the objective.

    `weeks` is by region, package, draw and week.
    """
    count, plain = model.bands, weeks[:, 0].reshape(-1, weeks.shape[-1])
    first, likelihood = plain[:, 0], np.resize(draw_weights, len(plain))
    bands = start["by_band"].reshape(len(plain), -1, start["by_band"].shape[-1])[..., :count]
    # An infection takes the risk of hospital of whichever later week it ends in.
    severe = np.minimum.accumulate(least_severe(weeks, count)[:, ::-1], axis=1)[:, ::-1]
    worth = weights.per_infection + weights.per_death * model.fatality(first)[:, None] * severe
    worth *= likelihood[:, None, None]
    infected, people = bands[:, [LATENT, INFECTIOUS]], first["people"][:, :count]
    doomed = opening_deaths(model.dynamics, first, start.ravel()) @ likelihood
    contact = np.maximum(1 - plain["compliance"][..., None] * model.dynamics.reductions, 0)
    arrays = (
        people,
        infected,
        *(first[name] for name in ("onset", "removal", "waning", "caution", "away")),
        np.full(len(plain), (infected[:, 1] / np.maximum(people, 1e-300)).max()),
        plain["spread"][..., None] * contact,
        plain["imported"] / (DAYS * plain["population"]),
        *_uninfected(weeks, start["by_band"][:, None, ..., :count]),
        np.full(worth.shape, np.inf),
        worth[:, 0].max(axis=1) <= _EVEN * worth[:, 0].min(axis=1),
        worth.repeat(DAYS, axis=1),
    )
    given = (worth[:, :1] * infected).sum() + weights.per_death * doomed
    return Members._make(map(np.ascontiguousarray, arrays)), float(given)


def links_of(model: Coupled, draws: int) -> "csr_array | None":
    """The travel matrix of the members. Each meets the other regions in its own draw."""
    if model.travel is None:
        return None
    from scipy import sparse

    return sparse.kron(model.travel, sparse.eye_array(draws), format="csr")


def grouped(values: Floats, groups: Ints) -> Floats:
    """Sums of an array by member, over the members of each group."""
    totals = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(totals, groups, values)
    return totals


def least_severe(weeks: Records, count: int) -> Floats:
    """By member, week and band, the least share of the infected who go to hospital."""
    least: Floats = weeks["band_hospitalised_share"][..., :count].min(axis=1)
    return least.reshape(-1, weeks.shape[-1], count)


def _uninfected(weeks: Records, bands: Floats) -> tuple[Floats, Floats]:
    """The susceptible under waning and vaccines alone."""
    count = bands.shape[-1]
    susceptible = bands[..., SUSCEPTIBLE, :]
    others = weeks["people"][..., 0, :count] - bands[..., LATENT, :] - bands[..., INFECTIOUS, :]
    still_immune = (1 - weeks["waning"][..., :1]) ** DAYS
    fewest, most = [], susceptible
    for t in range(weeks.shape[-1]):
        fewest.append(np.broadcast_to(susceptible, others.shape).min(axis=1))
        susceptible = susceptible + np.maximum(others - susceptible, 0) * (1 - still_immune)
        most = np.maximum(most, susceptible)
        susceptible = susceptible * (1 - weeks["band_protection"][..., t, :count])
    by_week = np.stack(fewest, axis=2).reshape(-1, weeks.shape[-1], count)
    return by_week, most.max(axis=1).reshape(-1, count)
