"""The week over a whole box of states, in affine arithmetic.

Hospitals never act back on transmission, and dual prices make their cost linear in the patients.
So those already on their way to hospital are valued exactly, and only three compartments need
bounds. A box's axes are the susceptible, the infected, and the skew: by how many the infectious
exceed their share in a level epidemic. The skew is small, and hardly affects next week's size.
"""

from typing import Any, NamedTuple

from numba.cpython.unsafe.tuple import tuple_setitem

from npiplan.compiled import Floats, Record, Records, implements, inlined
from npiplan.model import relaxation
from npiplan.model.dynamics import Weights
from npiplan.model.limits import ratio
from npiplan.model.relaxation import PADDING, ROOM, SIZE, Envelope, Range
from npiplan.model.seir.affine import Form, exactly, mixed, product, radius, smaller, widened
from npiplan.model.seir.step import DAYS, Daily, contagion, fatality, restraint

SKEW = 2
WORTHLESS = (0.0,) * DAYS


class Plane(NamedTuple):
    at_corner: float
    per_susceptible: float
    per_infected: float
    per_skew: float


class Opening(NamedTuple):
    """What no level affects."""

    susceptible: Form
    latent: Form
    infectious: Form
    restraint: Form
    restraints: Range
    values: tuple[float, ...]
    """Of a person who joins the wait for hospital, by the days left in the week."""


class Transition(NamedTuple):
    envelope: Envelope
    least_cost: float
    least_growth: float
    cost: Form
    susceptible: Form
    infected: Form
    skew: Form
    shares: Range
    """Of the infectious among next week's infected."""
    halves: tuple[float, float, float]
    """Of the box's widths."""


@inlined
def _infectious_share(week: Record) -> float:
    share: float = week.onset / (week.onset + week.removal)
    return share


@inlined
def _halves(box: Record) -> tuple[float, float, float]:
    low, high = box.low, box.high
    return (high[ROOM] - low[ROOM]) / 2, (high[SIZE] - low[SIZE]) / 2, (high[SKEW] - low[SKEW]) / 2


@inlined
def _per(term: float, half: float) -> float:
    """A form's term as a slope."""
    return term / half if half > 0.0 else 0.0


@implements(relaxation.least_slopes, Daily)
def _least_slopes(model: Daily) -> Plane:
    return Plane(0.0, 0.0, 0.0, -1e300)


@implements(relaxation.coordinates, Daily)
def _coordinates(model: Daily, week: Record, state: Record) -> tuple[float, ...]:
    infected = state.latent + state.infectious
    return state.susceptible, infected, state.infectious - _infectious_share(week) * infected


@implements(relaxation.committed, Daily)
def _committed(model: Daily, week: Record, state: Record) -> Any:
    in_bed = week["ward_value"] * state["in_ward"] + week["icu_value"] * state["in_icu"]
    return in_bed + week["awaiting_value"] * state["awaiting"] - week["rebate"]


@inlined
def awaiting_values(week: Record, later: Record) -> tuple[float, ...]:
    values = WORTHLESS
    awaiting, in_ward, in_icu = later.awaiting_value, later.ward_value, later.icu_value
    for days in range(DAYS):
        values = tuple_setitem(values, days, awaiting)
        admitted = (1.0 - week.icu_share) * in_ward + week.icu_share * in_icu
        awaiting += week.admission * (admitted - awaiting)
        in_ward, in_icu = in_ward * (1.0 - week.ward_exit), in_icu * (1.0 - week.icu_exit)
    return values


@inlined
def restraint_sag(week: Record, low: float, half: float, restraints: Range) -> float:
    """It is convex: below its chord, by no more than its curvature at the low end allows."""
    (least, most), relative = restraints, half / (week.population / 1000.0 + low)
    sag: float = min(week.caution * (week.caution + 1.0) * most * relative**2 / 2, most - least)
    return sag


@implements(relaxation.for_all_levels, Daily)
def _opening(model: Daily, weeks: Records, box: Record, coarse: bool) -> Opening:
    week, halves = weeks[box.week], _halves(box)
    infected = Form(box.low[SIZE] + halves[SIZE], 0.0, halves[SIZE], 0.0, 0.0)
    skew = Form(box.low[SKEW] + halves[SKEW], 0.0, 0.0, halves[SKEW], 0.0)
    share = _infectious_share(week)
    most, least = restraint(week, box.low[SIZE]), restraint(week, box.high[SIZE])
    sag = restraint_sag(week, box.low[SIZE], halves[SIZE], (least, most))
    values = WORTHLESS
    if box.week + 1 < len(weeks):
        values = awaiting_values(week, weeks[box.week + 1])
    return Opening(
        Form(box.low[ROOM] + halves[ROOM], halves[ROOM], 0.0, 0.0, 0.0),
        mixed(1.0 - share, infected, -1.0, skew, 0.0),
        mixed(share, infected, 1.0, skew, 0.0),
        Form((most + least - sag) / 2, 0.0, (least - most) / 2, 0.0, sag / 2),
        (least, most),
        values,
    )


@inlined
def _intervals(
    week: Record, risk: float, restraints: Range, box: Record
) -> tuple[Range, Range, Range]:
    """Next week's susceptible, infected and infectious share, with each term at its worst corner.

    This is only right to first order, but unlike an affine form it never goes below 0.
    """
    share, outside = _infectious_share(week), week.imported / (DAYS * week.population)
    s_low, s_high, low, high = box.low[ROOM], box.high[ROOM], box.low[SIZE], box.high[SIZE]
    e_low, e_high = (
        max((1.0 - share) * low - box.high[SKEW], 0.0),
        (1.0 - share) * high - box.low[SKEW],
    )
    i_low, i_high = max(share * low + box.low[SKEW], 0.0), share * high + box.high[SKEW]
    for _ in range(DAYS):
        least = min(risk * restraints[0] * i_low + outside, 1.0)
        most = min(risk * restraints[1] * i_high + outside, 1.0)
        new_low, new_high = s_low * least, s_high * most
        left_low, left_high = s_low * (1.0 - most), s_high * (1.0 - least)
        if week.held:
            new_low, new_high = (
                min(new_low, week.removal * i_low),
                min(new_high, week.removal * i_high),
            )
            left_low, left_high = max(left_low, s_low - new_high), s_high - new_low
        s_high = min(
            left_high + week.waning * (week.population - s_low - e_low - i_low), week.population
        )
        s_low = left_low
        i_low = (1.0 - week.removal) * i_low + week.onset * e_low
        i_high = (1.0 - week.removal) * i_high + week.onset * e_high
        e_low, e_high = (1.0 - week.onset) * e_low + new_low, (1.0 - week.onset) * e_high + new_high
    kept, wider = 1.0 - week.protection, 1.0 + 1e3 * PADDING
    return (
        (kept * s_low, kept * s_high),
        ((e_low + i_low) / wider, min(e_high + i_high, week.population) * wider),
        (ratio(i_low, i_low + e_high) / wider, ratio(i_high, i_high + e_low) * wider),
    )


@inlined
def _envelope(
    susceptible: Form,
    infected: Form,
    halves: tuple[float, float, float],
    sizes: Range,
    rooms: Range,
) -> Envelope:
    least, most = infected.centre - radius(infected), infected.centre + radius(infected)
    rise = _per(max(infected.size, 0.0), halves[SIZE])
    fall = -_per(susceptible.size, halves[SIZE])
    at_low_size = susceptible.centre - susceptible.size
    spread = radius(susceptible) - abs(susceptible.size)
    return Envelope(
        least,
        rise,
        most,
        rise,
        at_low_size - spread,
        fall,
        at_low_size + spread,
        fall,
        _per(max(susceptible.room, 0.0), halves[ROOM]),
        (max(least, sizes[0]), min(most, sizes[1])),
        rooms,
    )


@implements(relaxation.transition, Daily)
def _transition(
    model: Daily, week: Record, reduction: float, weights: Weights, box: Record, opening: Opening
) -> Transition:
    susceptible, latent, infectious = opening.susceptible, opening.latent, opening.infectious
    risk, outside = contagion(week, reduction), week.imported / (DAYS * week.population)
    cost, nothing, waning = exactly(0.0), exactly(0.0), week.waning
    for day in range(DAYS):
        mingling = product(opening.restraint, infectious) if week.caution else infectious
        new = product(
            susceptible, smaller(mixed(risk, mingling, 0.0, nothing, outside), exactly(1.0))
        )
        if week.held:
            new = smaller(new, mixed(week.removal, infectious, 0.0, nothing, 0.0))
        per_severe = weights.per_death * fatality(week)
        per_severe += weights.per_price * opening.values[DAYS - 1 - day]
        per_infectious = per_severe * week.hospitalised_share * week.removal
        cost = mixed(
            1.0, cost, 1.0, mixed(weights.per_infection, new, per_infectious, infectious, 0.0), 0.0
        )
        susceptible = mixed(1.0 - waning, susceptible, -1.0, new, waning * week.population)
        if waning:
            susceptible = mixed(
                1.0, susceptible, -waning, mixed(1.0, latent, 1.0, infectious, 0.0), 0.0
            )
        infectious = mixed(1.0 - week.removal, infectious, week.onset, latent, 0.0)
        latent = mixed(1.0 - week.onset, latent, 1.0, new, 0.0)

    share, halves = _infectious_share(week), _halves(box)
    infected = mixed(1.0, latent, 1.0, infectious, 0.0)
    rounding = PADDING * (abs(infected.centre) + radius(infected) + box.high[SIZE])
    infected = widened(infected, 0.0, rounding)
    skew = widened(mixed(-share, latent, 1.0 - share, infectious, 0.0), 0.0, rounding)
    susceptible = mixed(1.0 - week.protection, susceptible, 0.0, nothing, 0.0)
    rooms, sizes, shares = _intervals(week, risk, opening.restraints, box)
    growth = risk * opening.restraints[0] * box.low[ROOM] / week.removal * (1.0 - PADDING)
    return Transition(
        _envelope(susceptible, infected, halves, sizes, rooms),
        max(cost.centre - radius(cost), 0.0),
        growth,
        cost,
        susceptible,
        infected,
        skew,
        shares,
        halves,
    )


@implements(relaxation.cost_through, Daily)
def _cost_through(model: Daily, week: Transition, slopes: Floats) -> Plane:
    infections = mixed(slopes[SIZE], week.infected, slopes[SKEW], week.skew, 0.0)
    total = mixed(
        1.0, infections, 1.0, mixed(1.0, week.cost, slopes[ROOM], week.susceptible, 0.0), 0.0
    )
    return Plane(
        total.centre - total.room - total.size - total.skew - total.error,
        _per(total.room, week.halves[ROOM]),
        _per(total.size, week.halves[SIZE]),
        _per(total.skew, week.halves[SKEW]),
    )


@implements(relaxation.carried, Daily)
def _carried(
    model: Daily, week: Record, transition: Transition, box: Record, sizes: Range, size: Range
) -> tuple[tuple[float], tuple[float], float]:
    skew, half = transition.skew, transition.halves[SIZE]
    slope = _per(skew.size, half)
    centre = skew.centre + slope * ((sizes[0] + sizes[1]) / 2 - box.low[SIZE] - half)
    spread = radius(skew) - abs(skew.size) + abs(slope) * (sizes[1] - sizes[0]) / 2
    share = _infectious_share(week)
    below, above = transition.shares[0] - share - PADDING, transition.shares[1] - share + PADDING
    least, most = min(below * size[0], below * size[1]), max(above * size[0], above * size[1])
    # Where the two ranges do not meet, no state comes this way, and any range will do.
    least, most = min(max(centre - spread, least), most), max(min(centre + spread, most), least)
    return (least,), (max(least, most),), centre


@implements(relaxation.least_loads, Daily)
def _least_loads(model: Daily, week: Record, size: float, lows: Any) -> tuple[float, float]:
    """A box says nothing of hospitals. Their limits enter through the dual prices."""
    return 0.0, 0.0


@implements(relaxation.final_cost, Daily)
def _final_cost(
    model: Daily, weeks: Records, weights: Weights, limits: Floats, box: Record, coarse: bool
) -> Plane:
    week = weeks[len(weeks) - 1]
    per_infected = weights.per_death * fatality(week) * week.hospitalised_share
    return Plane(per_infected * box.low[SIZE], 0.0, per_infected, 0.0)
