"""The weekly step over a whole box of states: where it can lead, and planes that lie below it.

Hospitals are monotone: more patients or fewer doctors never mean fewer patients or deaths, apart
from one term of the linear model that `_hospital_bounds` allows for.
"""

from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Record, Records, implements, inlined
from npiplan.model import relaxation
from npiplan.model.dynamics import Weights
from npiplan.model.limits import load_excess
from npiplan.model.planes import chord, combined
from npiplan.model.relaxation import PADDING, Envelope, Range
from npiplan.model.sir.spread import (
    DOCTORS,
    IN_BED,
    INFECTED,
    NOTHING,
    PATIENTS,
    SUSCEPTIBLE,
    Plane,
    Spread,
    spread_bounds,
)
from npiplan.model.sir.step import (
    Weekly,
    care,
    loads,
    next_doctors,
    reproduction,
)

AXES = IN_BED + 1, len(NOTHING) - 1
"""Of a box, and of a plane."""
_Carried = tuple[float, float, float]
_AT_THE_KINK = 1 / 3
"""The share of its slope that a shortage gets there. Too much costs more than too little."""


class Wards(NamedTuple):
    """One week's hospitals over a box, which no level affects."""

    ordinary_deaths: Plane
    patients: Plane
    """Next week's, were there none short of intensive care."""
    no_icu_below: Plane
    no_icu_above: Plane
    lethal: float
    least_deaths: float
    usual_staying: float
    least_staying: float
    most_staying: float
    least_doctors: float
    most_doctors: float
    least_in_bed: float
    most_in_bed: float


class Transition(NamedTuple):
    envelope: Envelope
    least_cost: float
    least_growth: float
    spread: Spread
    wards: Wards
    weights: Weights


@inlined
def icu_lethality(linear: bool, week: Record) -> float:
    """The extra deaths for each patient short of intensive care."""
    lethal: float = 1.0 if linear else week.survival * week.overflow_mortality
    return lethal


@inlined
def _line(height: float, slope: float, offset: float) -> Plane:
    """Through a height at `offset` patients above the corner."""
    return Plane(height - slope * offset, 0.0, 0.0, slope)


@inlined
def _below_shortage(over: float, rate: float, offset: float, width: float, coarse: bool) -> Plane:
    """A tangent to the part above 0 of a demand that is `over` capacity at the corner.

    At the kink any share of the rate is a tangent. All or none would leave a relaxed sequence much
    to gain on one side, so the share rises steadily with the likely patients' `offset`.
    """
    if not over + rate * width > 0.0:
        return NOTHING
    share, likely = 1.0, over + rate * offset
    if over < 0.0:
        eased = min(max(_AT_THE_KINK + likely / (rate * width), 0.0), 1.0)
        share = 1.0 * (likely > 0.0) if coarse else eased
    return Plane(share * over, 0.0, 0.0, share * rate)


@implements(relaxation.for_all_levels, Weekly)
def _hospital_bounds(model: Weekly, weeks: Records, box: Record, coarse: bool) -> Wards:
    linear, week = model.linear, weeks[box.week]
    fewest, most = box.low[PATIENTS], box.high[PATIENTS]
    best = care(linear, week, fewest, box.high[DOCTORS])
    worst = care(linear, week, most, box.low[DOCTORS])
    # Shortages are convex in the patients: below their chords, above any tangent. The tangents
    # go by where the best way here arrives; a coarse grid cannot tell, and guesses.
    width = most - fewest
    offset = min(0.4 * fewest, width / 2) if coarse else min(max(box.usual - fewest, 0.0), width)
    there = care(linear, week, fewest + offset, box.high[DOCTORS])
    icu, ward = week.icu_share, 1.0 - week.icu_share
    no_icu = _below_shortage(icu * fewest - week.icu_beds, icu, offset, width, coarse)
    over, rate = ward * fewest - week.ward_beds, ward
    if there.no_doctor > there.no_bed:
        over, rate = there.no_doctor - offset, 1.0
    waiting = _below_shortage(over, rate, offset, width, coarse)

    everyone = Plane(fewest, 0.0, 0.0, 1.0)
    patients = Plane(week.admission * box.low[INFECTED], 0.0, week.admission, 0.0)
    if linear:
        kept = week.survival * (1.0 - week.discharge)
        patients = combined(combined(patients, kept, everyone), 1.0, waiting)
        fall = max(week.icu_share - kept, 0.0) * width if worst.no_icu > 0.0 else 0.0
    else:
        treated = combined(combined(everyone, -1.0, no_icu), -1.0, waiting)
        near, far = (
            max(treated.at_corner, 0.0),
            max(treated.at_corner + treated.per_patient * width, 0.0),
        )
        treated = _line(near, chord(near, far, width), 0.0)
        patients = combined(patients, week.survival, combined(everyone, -week.discharge, treated))
        fall = 0.0
    return Wards(
        _line((1.0 - week.survival) * fewest, 1.0 - week.survival, 0.0),
        patients,
        no_icu,
        _line(best.no_icu, chord(best.no_icu, worst.no_icu, width), 0.0),
        icu_lethality(linear, week),
        best.deaths,
        there.staying,
        best.staying - fall,
        worst.staying + fall,
        next_doctors(linear, week, box.low[DOCTORS], worst.in_bed, box.low[IN_BED]),
        next_doctors(linear, week, box.high[DOCTORS], best.in_bed, box.high[IN_BED]),
        best.in_bed,
        worst.in_bed,
    )


@inlined
def hospital_cost(wards: Wards, per_death: float, per_patient: float) -> Plane:
    """A plane below this week's deaths and next week's patients, each at a price."""
    cost = combined(
        combined(NOTHING, per_death, wards.ordinary_deaths), per_patient, wards.patients
    )
    # Those who die for want of intensive care are not patients next week.
    net = (per_death - per_patient) * wards.lethal
    return combined(cost, net, wards.no_icu_below if net > 0.0 else wards.no_icu_above)


@inlined
def patients_range(
    week: Record, wards: Wards, low_infected: float, high_infected: float
) -> tuple[float, float]:
    """Next week's patients, for a range of infected now."""
    least = max(wards.least_staying + week.admission * low_infected, 0.0)
    most = max(wards.most_staying + week.admission * high_infected, 0.0)
    return least * (1.0 - PADDING), most * (1.0 + PADDING)


@implements(relaxation.least_slopes, Weekly)
def _least_slopes(model: Weekly) -> Plane:
    return NOTHING


@implements(relaxation.coordinates, Weekly)
def _coordinates(model: Weekly, week: Record, state: Record) -> tuple[float, ...]:
    susceptible = 0.0 if model.linear else state.susceptible
    return susceptible, state.infected, state.patients, state.doctors, state.in_bed_before


@implements(relaxation.committed, Weekly)
def _committed(model: Weekly, week: Record, state: Record) -> float:
    return 0.0


@implements(relaxation.transition, Weekly)
def _transition(
    model: Weekly, week: Record, reduction: float, weights: Weights, box: Record, wards: Wards
) -> Transition:
    spread = spread_bounds(model.linear, week, reduction, box)
    infected, susceptible = spread.infected, spread.susceptible
    envelope = Envelope(
        infected.at_corner,
        infected.per_infected,
        spread.most_infected,
        spread.least_rise,
        susceptible.at_corner,
        -susceptible.per_infected,
        spread.most_susceptible,
        spread.least_fall,
        susceptible.per_susceptible,
        (infected.at_corner, spread.most_infected),
        (0.0, np.inf),
    )
    cost = weights.per_infection * spread.new.at_corner + weights.per_death * wards.least_deaths
    growth = reproduction(week, spread.least_local, box.high[INFECTED])
    growth *= (1.0 - PADDING) if box.low[INFECTED] > 0.0 else 0.0
    return Transition(envelope, cost, growth, spread, wards, weights)


@implements(relaxation.cost_through, Weekly)
def _cost_through(model: Weekly, week: Transition, slopes: Floats) -> Plane:
    """The slopes are never negative, so planes below next week's state carry through them."""
    total = hospital_cost(week.wards, week.weights.per_death, slopes[PATIENTS])
    total = combined(total, week.weights.per_infection, week.spread.new)
    total = combined(total, slopes[SUSCEPTIBLE], week.spread.susceptible)
    return combined(total, slopes[INFECTED], week.spread.infected)


@implements(relaxation.carried, Weekly)
def _carried(
    model: Weekly, week: Record, transition: Transition, box: Record, sizes: Range, size: Range
) -> tuple[_Carried, _Carried, float]:
    wards, (low, high) = transition.wards, sizes
    least, most = patients_range(week, wards, low, high)
    return (
        (least, wards.least_doctors, wards.least_in_bed),
        (most, wards.most_doctors, wards.most_in_bed),
        wards.usual_staying + week.admission * (low + high) / 2,
    )


@implements(relaxation.least_loads, Weekly)
def _least_loads(model: Weekly, week: Record, size: float, lows: _Carried) -> tuple[float, float]:
    return loads(week, lows[0])


@implements(relaxation.final_cost, Weekly)
def _final_cost(
    model: Weekly, weeks: Records, weights: Weights, limits: Floats, box: Record, coarse: bool
) -> Plane:
    """The deaths of the two weeks in which the last infections reach hospital."""
    week, last, per_death = weeks[box.week], weeks[box.week + 1], weights.per_death
    wards = relaxation.for_all_levels(model, weeks, box, coarse)
    patients, _ = patients_range(week, wards, box.low[INFECTED], box.high[INFECTED])
    if len(limits) and load_excess(limits, box.week + 1, loads(last, patients)) > 0.0:
        return Plane(np.inf, 0.0, 0.0, 0.0)
    # The last week's deaths are convex in its patients, so they lie above their tangent.
    there, lethal = care(model.linear, last, patients, 0.0), icu_lethality(model.linear, last)
    slope = 1.0 - last.survival + (lethal * last.icu_share if there.no_icu > 0.0 else 0.0)
    rest = Plane(there.deaths - slope * patients, 0.0, 0.0, 0.0)
    return combined(hospital_cost(wards, per_death, per_death * slope), per_death, rest)
