"""The week from every point of a lattice, whose ends are the latent and the infectious.

The daily step is linear but for a few products, so errors start at 0 and grow only by covariances.
As in `relaxation`, hospitals are priced.
"""

import numpy as np

from npiplan.compiled import Floats, Record, Records, implements, inlined
from npiplan.model import lattice
from npiplan.model.dynamics import Weights
from npiplan.model.lattice import (
    ABOVE,
    BELOW,
    Knots,
    corners,
    counts,
    covariance,
    edges,
    extremes,
    larger,
    lesser,
)
from npiplan.model.seir.relaxation import WORTHLESS, awaiting_values, restraint_sag
from npiplan.model.seir.step import DAYS, Daily, contagion, fatality, restraint


@implements(lattice.kinds_of_infected, Daily)
def _kinds_of_infected(model: Daily, state: Record) -> tuple[float, float]:
    return state.latent, state.infectious


@implements(lattice.most_room, Daily)
def _most_room(model: Daily, weeks: Records, start: Records) -> Floats:
    """Nobody is infected, and immunity wanes."""
    people, lasting = weeks["population"][:, :1], (1 - weeks["waning"]) ** DAYS
    lasting = np.pad(lasting.cumprod(axis=1), ((0, 0), (1, 0)), constant_values=1)
    return np.asarray(people - (people - start["susceptible"][:, None]) * lasting)


@inlined
def _open(week: Record, risk: float, knots: Knots, points: Record, errors: Record) -> None:
    """`work` gets each point's risk, and its error."""
    (rooms, sizes), (columns, count, _) = knots, counts(knots)
    for row in range(len(sizes)):
        low, high = sizes[row], sizes[min(row + 1, len(sizes) - 1)]
        most, least = restraint(week, low), restraint(week, high)
        sag = risk * restraint_sag(week, low, (high - low) / 2, (least, most))
        for column in range(columns):
            at = np.uint64(row * columns + column)
            points.work[at], errors.work[at] = risk * most, sag
            points.rooms[0, at] = points.rooms[1, at] = rooms[column]
            points.firsts[0, at] = points.seconds[1, at] = low
    for point in range(count):
        points.firsts[1, point] = points.seconds[0, point] = 0.0
        points.costs[0, point] = points.costs[1, point] = 0.0
    for side in range(2):
        for cell in range(count):
            errors.rooms[side, cell] = errors.costs[side, cell] = 0.0
            errors.firsts[side, cell] = errors.seconds[side, cell] = 0.0


@inlined
def _infect(week: Record, knots: Knots, points: Record, errors: Record) -> None:
    """`spare` gets the day's new infections, and their error."""
    columns, count, cells = counts(knots)
    outside = week.imported / (DAYS * week.population)
    for end in range(2):
        for point in range(count):
            hazard = points.work[point] * points.seconds[end, point] + outside
            points.spare[end, point] = points.rooms[end, point] * lesser(hazard, 1.0)
    for cell in range(cells):
        susceptible = corners(points.rooms, cell, columns)
        infectious = corners(points.seconds, cell, columns)
        (least, most), along, risk = extremes(infectious), edges(infectious), points.work[cell]
        fall = abs(risk - points.work[np.uint64(cell + columns)])
        hazard, hazards = (
            risk * most + outside,
            (risk * along[0], risk * along[1] + fall * most, risk * along[2]),
        )
        # The hazard is a product too, and is cut at 1.
        doubt = errors.work[cell] * most + fall * along[1] / 4 + larger(hazard - 1.0, 0.0)
        shared = covariance(edges(susceptible), hazards) if least >= 0.0 else np.inf
        room = larger(extremes(susceptible)[1] + errors.rooms[ABOVE, cell], 0.0)
        for side in (BELOW, ABOVE):
            error = room * (risk * errors.seconds[side, cell] + doubt) + shared
            errors.spare[side, cell] = error + errors.rooms[side, cell] * lesser(hazard, 1.0)


@inlined
def _hold(removal: float, knots: Knots, points: Record, errors: Record) -> None:
    """Cut the new infections to the removals."""
    columns, count, cells = counts(knots)
    for end in range(2):
        for point in range(count):
            points.spare[end, point] -= removal * points.seconds[end, point]
    for cell in range(cells):
        low, high = extremes(corners(points.spare, cell, columns))
        # The error of either counts only as far as it can be the smaller.
        free, held = errors.spare[BELOW, cell], removal * errors.seconds[BELOW, cell]
        errors.spare[BELOW, cell] = larger(held + lesser(high, 0.0), free - larger(low, 0.0))
        # The smaller of two is concave, so its kink can only put a state above its mixture.
        free, held = errors.spare[ABOVE, cell], removal * errors.seconds[ABOVE, cell]
        either = larger(held, free) + low * high / (low - high)
        errors.spare[ABOVE, cell] = held if low >= 0.0 else free if high <= 0.0 else either
    for end in range(2):
        for point in range(count):
            excess = lesser(points.spare[end, point], 0.0)
            points.spare[end, point] = excess + removal * points.seconds[end, point]


@inlined
def _move_on(
    week: Record,
    per_new: float,
    per_infectious: float,
    knots: Knots,
    points: Record,
    errors: Record,
) -> None:
    _, count, cells = counts(knots)
    onset, removal, waning, people = week.onset, week.removal, week.waning, week.population
    for end in range(2):
        for point in range(count):
            room, new = points.rooms[end, point], points.spare[end, point]
            latent, infectious = points.firsts[end, point], points.seconds[end, point]
            points.costs[end, point] += per_new * new + per_infectious * infectious
            points.rooms[end, point] += (people - room - latent - infectious) * waning - new
            points.firsts[end, point] += new - onset * latent
            points.seconds[end, point] += onset * latent - removal * infectious
    for side in (BELOW, ABOVE):
        for cell in range(cells):
            new = errors.spare[side, cell]
            latent, infectious = errors.firsts[side, cell], errors.seconds[side, cell]
            errors.costs[side, cell] += per_new * new + per_infectious * infectious
            errors.rooms[1 - side, cell] += new + waning * (latent + infectious)
            errors.firsts[side, cell] = (1.0 - onset) * latent + new
            errors.seconds[side, cell] = (1.0 - removal) * infectious + onset * latent


@implements(lattice.over_lattice, Daily)
def _over_lattice(
    model: Daily,
    weeks: Records,
    t: int,
    reduction: float,
    weights: Weights,
    knots: Knots,
    points: Record,
    errors: Record,
) -> None:
    week, is_last = weeks[t], t + 1 == len(weeks)
    values = WORTHLESS if is_last else awaiting_values(week, weeks[t + 1])
    per_severe = weights.per_death * fatality(week)
    _open(week, contagion(week, reduction), knots, points, errors)
    for day in range(DAYS):
        _infect(week, knots, points, errors)
        if week.held:
            _hold(week.removal, knots, points, errors)
        per_removal = per_severe + weights.per_price * values[DAYS - 1 - day]
        per_infectious = per_removal * week.hospitalised_share * week.removal
        _move_on(week, weights.per_infection, per_infectious, knots, points, errors)
    closing, kept = is_last * per_severe * week.hospitalised_share, 1.0 - week.protection
    for own in (points, errors):
        for end in range(2):
            for point in range(counts(knots)[1]):
                own.costs[end, point] += closing * (
                    own.firsts[end, point] + own.seconds[end, point]
                )
                own.rooms[end, point] *= kept
