"""Fitting one plane under several, each of which holds over part of a box."""

import numpy as np

from npiplan.compiled import Record, Records, inlined
from npiplan.options.boxes import Plane, chord

PIECE = np.dtype([(name, np.float64) for name in (*Plane._fields, "few", "many")])
"""A `Plane` that holds from `few` to `many` infected above the box's corner."""


@inlined
def _clamped(slope: float, steepest: float) -> float:
    return max(min(slope, steepest), 0.0)


@inlined
def fit_plane(pieces: Records, count: int, box: Record, cell_width: float, plane: Record) -> None:
    """Any slopes would do, since the plane is then lowered until it is under every piece.

    These follow the chords of the lowest pieces, so that it is lowered little.
    """
    plane.constant = np.inf
    plane.per_susceptible = plane.per_infected = plane.per_patient = 0.0
    if count == 0:
        return
    susceptible = box.most_susceptible - box.least_susceptible
    patients = box.most_patients - box.least_patients
    middle = (box.most_infected - box.least_infected) / 2
    corner = more_susceptible = more_patients = left = np.inf
    steepest_susceptible = steepest_infected = steepest_patient = right = 0.0
    for piece in pieces[:count]:
        height = piece.at_corner + piece.per_infected * middle
        corner = min(corner, height)
        more_susceptible = min(more_susceptible, height + piece.per_susceptible * susceptible)
        more_patients = min(more_patients, height + piece.per_patient * patients)
        steepest_susceptible = max(steepest_susceptible, piece.per_susceptible)
        steepest_infected = max(steepest_infected, piece.per_infected)
        steepest_patient = max(steepest_patient, piece.per_patient)
        left, right = min(left, piece.few), max(right, piece.many)
    per_susceptible = _clamped(chord(corner, more_susceptible, susceptible), steepest_susceptible)
    per_patient = _clamped(chord(corner, more_patients, patients), steepest_patient)

    at_left = at_right = np.inf
    for piece in pieces[:count]:
        piece.at_corner += min(piece.per_susceptible - per_susceptible, 0.0) * susceptible
        piece.at_corner += min(piece.per_patient - per_patient, 0.0) * patients
        if piece.few <= left:
            at_left = min(at_left, piece.at_corner + piece.per_infected * left)
        if piece.many >= right:
            at_right = min(at_right, piece.at_corner + piece.per_infected * right)
    # A step across a sliver of a cell must not become a cliff.
    steepest_infected = max(steepest_infected, 2 * chord(at_left, at_right, cell_width))
    per_infected = _clamped(chord(at_left, at_right, right - left), steepest_infected)

    height = np.inf
    for piece in pieces[:count]:
        tilt = piece.per_infected - per_infected
        height = min(height, piece.at_corner + tilt * (piece.few if tilt > 0.0 else piece.many))
    plane.per_susceptible, plane.per_infected, plane.per_patient = (
        per_susceptible,
        per_infected,
        per_patient,
    )
    plane.constant = height - (
        per_susceptible * box.least_susceptible
        + per_infected * box.least_infected
        + per_patient * box.least_patients
    )
