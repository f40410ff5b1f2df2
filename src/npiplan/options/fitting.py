"""Fitting one plane under several, each of which holds over part of a box.

Any slopes would be valid, since the plane is then lowered until it is under every piece. They
are chosen from the pieces' heights and not only their slopes: a step between two cells must
become a slope, or it could be slid down for free, week after week.
"""

import numpy as np

from npiplan.compiled import Floats, Record, inlined

SUSCEPTIBLE, INFECTED, PATIENTS = AXES = (0, 1, 2)
SLOPE, FROM, TO = 0, 1, 2
HEIGHT = 3
"""`pieces[n, axis]` holds a slope and a range above the box's corner; `pieces[n, HEIGHT]` holds
the height at that corner and room to work in."""


@inlined
def _drop(pieces: Floats, number: int, axis: int, slope: float) -> float:
    """The least that a piece gains on a plane along one axis."""
    tilt = pieces[number, axis, SLOPE] - slope
    drop: float = tilt * pieces[number, axis, FROM if tilt > 0.0 else TO]
    return drop


@inlined
def _best_slope(pieces: Floats, count: int, axis: int, slope: float, where) -> float:
    """The slope of the pieces' lower hull half way along an axis, the other slopes being fixed."""
    start, end = np.inf, 0.0
    for number in range(count):
        start, end = min(start, pieces[number, axis, FROM]), max(end, pieces[number, axis, TO])
    middle, best = start + (end - start) * where, slope
    for _ in range(3):
        left = right = left_at = right_at = np.inf
        for number in range(count):
            base = pieces[number, HEIGHT, 1] - _drop(pieces, number, axis, slope)
            for side in (FROM, TO):
                at = pieces[number, axis, side]
                gap = base + (pieces[number, axis, SLOPE] - best) * at
                if at < middle and gap < left:
                    left, left_at = gap, at
                elif at >= middle and gap < right:
                    right, right_at = gap, at
        if not right_at - left_at > 0.0 or right_at == np.inf:
            break
        best += (right - left) / (right_at - left_at)
    best = max(best, 0.0)
    for number in range(count):
        pieces[number, HEIGHT, 1] += _drop(pieces, number, axis, best) - _drop(
            pieces, number, axis, slope
        )
    return best


@inlined
def fit_plane(pieces: Floats, count: int, box: Record, flat: float, plane: Record, grid) -> None:
    """`flat` is a bound over the whole box, used where it is the better one."""
    plane.constant = flat
    plane.per_susceptible = plane.per_infected = plane.per_patient = 0.0
    if count == 0:
        return
    susceptible = (box.most_susceptible - box.least_susceptible) / 2
    infected = (box.most_infected - box.least_infected) / 2
    patients = (box.most_patients - box.least_patients) / 2
    lowest, first = np.inf, 0
    for number in range(count):
        piece = pieces[number]
        centre = (
            piece[HEIGHT, 0]
            + piece[SUSCEPTIBLE, SLOPE] * susceptible
            + piece[INFECTED, SLOPE] * infected
        )
        if centre < lowest:
            lowest, first = centre, number
    per_susceptible = max(pieces[first, SUSCEPTIBLE, SLOPE], 0.0)
    per_infected = max(pieces[first, INFECTED, SLOPE], 0.0)
    per_patient = max(pieces[first, PATIENTS, SLOPE], 0.0)
    for number in range(count):
        pieces[number, HEIGHT, 1] = (
            pieces[number, HEIGHT, 0]
            + _drop(pieces, number, SUSCEPTIBLE, per_susceptible)
            + _drop(pieces, number, INFECTED, per_infected)
            + _drop(pieces, number, PATIENTS, per_patient)
        )
    # Across a box that is only as wide as its padding, heights differ by rounding alone.
    if grid.wc > 0 and count > 1 and patients > 1e-7 * box.most_patients:
        per_patient = _best_slope(pieces, count, PATIENTS, per_patient, grid.wc)
    if grid.wi > 0 and count > 1 and infected > 1e-7 * box.most_infected:
        per_infected = _best_slope(pieces, count, INFECTED, per_infected, grid.wi)
    if grid.ws > 0 and count > 1 and susceptible > 1e-7 * box.most_susceptible:
        per_susceptible = _best_slope(pieces, count, SUSCEPTIBLE, per_susceptible, grid.ws)

    height = np.inf
    for number in range(count):
        height = min(
            height,
            pieces[number, HEIGHT, 0]
            + _drop(pieces, number, SUSCEPTIBLE, per_susceptible)
            + _drop(pieces, number, INFECTED, per_infected)
            + _drop(pieces, number, PATIENTS, per_patient),
        )
    rise = per_susceptible * susceptible + per_infected * infected + per_patient * patients
    offset = (
        per_susceptible * box.least_susceptible
        + per_infected * box.least_infected
        + per_patient * box.least_patients
    )
    # A plane that dips below 0, or is very steep, would cost later sums their precision.
    if height >= 0.0 and height + rise >= flat and offset <= 1e3 * (height + rise):
        plane.constant = height - offset
        plane.per_susceptible, plane.per_infected = per_susceptible, per_infected
        plane.per_patient = per_patient
