"""The weekly step over a whole box of states: where it can lead, and planes that lie below it.

Hospitals are monotone: more patients or fewer doctors never mean fewer patients or deaths, apart
from one term of the linear model that `hospital_bounds` allows for. Infections rise with both the
susceptible and the infected, but the susceptible fall with the infected, so neither corner of a
box is the better one and both are followed.
"""

from typing import NamedTuple

from npiplan.compiled import Record, inlined
from npiplan.epidemic.step import care, contagion, local_infections, next_doctors, with_imports

PADDING = 1e-12
"""Relative widening of every box, so that rounding never leaves a real state outside."""

BOX_FIELDS = tuple(
    f"{side}_{name}"
    for name in ("susceptible", "infected", "patients", "doctors", "in_bed")
    for side in ("least", "most")
)


class Plane(NamedTuple):
    """A linear function of how far a state lies above the lowest corner of a box."""

    at_corner: float
    per_susceptible: float
    per_infected: float
    per_patient: float


class Spread(NamedTuple):
    """One week's infections over a box. The planes lie below what they are named after."""

    new: Plane
    infected: Plane
    susceptible: Plane
    most_infected: float
    least_rise: float
    """Of the most infected there can be next week, per person infected now."""
    least_susceptible: float
    most_susceptible: float
    least_local: float
    """At the most infected, where each of them infects the fewest."""


class Wards(NamedTuple):
    """One week's hospitals over a box, which no level affects."""

    deaths: Plane
    patients: Plane
    least_staying: float
    most_staying: float
    least_doctors: float
    most_doctors: float
    least_in_bed: float
    most_in_bed: float


@inlined
def chord(low: float, high: float, width: float) -> float:
    return (high - low) / width if width > 0.0 else 0.0


@inlined
def combined(first: Plane, factor: float, second: Plane) -> Plane:
    """first + factor × second."""
    return Plane(
        first.at_corner + factor * second.at_corner,
        first.per_susceptible + factor * second.per_susceptible,
        first.per_infected + factor * second.per_infected,
        first.per_patient + factor * second.per_patient,
    )


@inlined
def spread_bounds(linear: bool, week: Record, reduction: float, box: Record) -> Spread:
    few, many, scarce, plenty = (
        box.least_infected,
        box.most_infected,
        box.least_susceptible,
        box.most_susceptible,
    )
    # Per susceptible person under `sir`, and in all under `linear`.
    low = local_infections(linear, week, reduction, 1.0, few)
    high = local_infections(linear, week, reduction, 1.0, many)
    fewest, most = (1.0, 1.0) if linear else (scarce, plenty)
    new_low = with_imports(linear, week, scarce, fewest * low)
    new_high = with_imports(linear, week, plenty, most * high)
    # New infections are concave in the infected, so their chord lies below them.
    slope = chord(new_low, with_imports(linear, week, scarce, fewest * high), many - few)
    new = Plane(new_low, 0.0 if linear else low, slope, 0.0)
    remaining, unprotected = 1.0 - week.outflow, 1.0 - week.protection
    infected = combined(Plane(remaining * few, 0.0, remaining, 0.0), 1.0, new)
    most_infected, force = remaining * many + new_high, contagion(week, reduction)
    if linear:
        return Spread(
            new,
            infected,
            Plane(0.0, 0.0, 0.0, 0.0),
            most_infected,
            remaining + force,
            0.0,
            0.0,
            high,
        )
    # Those who escape are convex in the infected, so their tangent lies below them.
    escaping, hazard = scarce * (1.0 - low), force / week.population
    susceptible = Plane(
        unprotected * (escaping - week.imported),
        unprotected * (1.0 - high),
        -unprotected * escaping * hazard,
        0.0,
    )
    return Spread(
        new,
        infected,
        susceptible,
        most_infected,
        remaining + (plenty * (1.0 - high) * hazard if new_high < plenty else 0.0),
        unprotected * max(scarce * (1.0 - high) - week.imported, 0.0),
        unprotected * max(plenty * (1.0 - low) - week.imported, 0.0),
        scarce * high,
    )


@inlined
def deaths_below(linear: bool, week: Record, patients: float) -> Plane:
    """Deaths are convex in the patients, so their tangent lies below them."""
    at_corner = care(linear, week, patients, 0.0)
    lethal = 1.0 if linear else week.survival * week.overflow_mortality
    slope = 1.0 - week.survival + (lethal * week.icu_share if at_corner.no_icu > 0.0 else 0.0)
    return Plane(at_corner.deaths, 0.0, 0.0, slope)


@inlined
def hospital_bounds(linear: bool, week: Record, box: Record) -> Wards:
    best = care(linear, week, box.least_patients, box.most_doctors)
    worst = care(linear, week, box.most_patients, box.least_doctors)
    width = box.most_patients - box.least_patients
    # Both shortages are convex in the patients: below their chords, above their tangents.
    overflowing = min(chord(best.no_icu, worst.no_icu, width), week.icu_share)
    waiting = 0.0
    if best.no_doctor > best.no_bed:
        waiting = 1.0
    elif best.no_bed > 0.0:
        waiting = 1.0 - week.icu_share
    if linear:
        kept = week.survival * (1.0 - week.discharge)
        slope = kept + waiting - overflowing
        fall = max(week.icu_share - kept, 0.0) * width if worst.no_icu > 0.0 else 0.0
    else:
        treated = max(1.0 - waiting - (week.icu_share if best.no_icu > 0.0 else 0.0), 0.0)
        slope = week.survival * (
            1.0 - week.overflow_mortality * overflowing - week.discharge * treated
        )
        fall = 0.0
    admitted = week.admission * box.least_infected
    return Wards(
        deaths_below(linear, week, box.least_patients),
        Plane(best.staying + admitted, 0.0, week.admission, slope),
        best.staying - fall,
        worst.staying + fall,
        next_doctors(linear, week, box.least_doctors, worst.in_bed, box.least_in_bed),
        next_doctors(linear, week, box.most_doctors, best.in_bed, box.most_in_bed),
        best.in_bed,
        worst.in_bed,
    )


@inlined
def patients_range(week: Record, wards: Wards, few: float, many: float) -> tuple[float, float]:
    """Next week's patients, for a range of infected now."""
    least = max(wards.least_staying + week.admission * few, 0.0)
    most = max(wards.most_staying + week.admission * many, 0.0)
    return least * (1.0 - PADDING), most * (1.0 + PADDING)


@inlined
def infected_reaching(box: Record, spread: Spread, low: float, high: float) -> tuple[float, float]:
    """The part of a box's infected from which next week's can lie between `low` and `high`."""
    few, many = box.least_infected, box.most_infected
    margin = PADDING * high * 8
    if spread.least_rise > 0.0:
        few = max(few, many - (spread.most_infected - low + margin) / spread.least_rise)
    if spread.infected.per_infected > 0.0:
        climb = (high + margin - spread.infected.at_corner) / spread.infected.per_infected
        many = min(many, box.least_infected + climb)
    return min(few, many), max(few, many)


@inlined
def susceptible_reaching(
    box: Record, spread: Spread, few: float, many: float, low: float, high: float
) -> tuple[float, float]:
    """The same for the susceptible, among the states with `few` to `many` infected."""
    scarce, plenty, below = box.least_susceptible, box.most_susceptible, spread.susceptible
    if below.per_susceptible > 0.0:
        at_least = below.at_corner + below.per_infected * (many - box.least_infected)
        plenty = min(plenty, scarce + (high - at_least) / below.per_susceptible)
        if low > 0.0:
            scarce = max(
                scarce,
                box.most_susceptible - (spread.most_susceptible - low) / below.per_susceptible,
            )
    scarce, plenty = min(scarce, box.most_susceptible), max(plenty, box.least_susceptible)
    return min(scarce, plenty), max(scarce, plenty)
