"""Fitting one plane under several, each of which holds over part of a box.

Any slopes would be valid, since the plane is then lowered until it is under every piece. Those
on the susceptible and the patients follow the pieces' heights, and not only their slopes: a step
between two cells must become a slope, or it could be slid down for free, week after week.
"""

import numpy as np

from npiplan.compiled import Record, Records, inlined

PIECE = np.dtype(
    [
        (name, np.float64)
        for name in (
            "at_corner",
            "per_susceptible",
            "per_infected",
            "per_patient",
            # Where it holds, measured from the box's corner.
            "scarce",
            "plenty",
            "few",
            "many",
            # Its two ends along the axis being fitted.
            "near",
            "near_height",
            "far",
            "far_height",
        )
    ]
)
_LEVEL = 1e-3
_THIN = 1e-7
"""Across a box that is no wider than this, heights differ by rounding alone."""


@inlined
def _least(tilt: float, near: float, far: float) -> float:
    return min(tilt * near, tilt * far)


@inlined
def _hull_slope(pieces: Records, slope: float) -> float:
    """The slope, near enough, of the lower hull of the pieces' ends, half way along them."""
    start, end = np.inf, 0.0
    for piece in pieces:
        start, end = min(start, piece.near), max(end, piece.far)
    middle, best, highest = (start + end) / 2, slope, -np.inf
    for _ in range(5):
        left = right = left_at = right_at = np.inf
        for piece in pieces:
            for at, height in ((piece.near, piece.near_height), (piece.far, piece.far_height)):
                gap = height - slope * at
                if at < middle:
                    if gap < left:
                        left, left_at = gap, at
                elif gap < right:
                    right, right_at = gap, at
        height = min(left, right) + slope * middle
        if height > highest:
            best, highest = slope, height
        if not _LEVEL * slope * middle < abs(right - left) < np.inf:
            break
        slope = max(slope + (right - left) / (right_at - left_at), 0.0)
    return best


@inlined
def fit_plane(pieces: Records, box: Record, flat: float, plane: Record) -> None:
    """`flat` is a bound over the whole box, used where it is the better one."""
    plane.constant = flat
    plane.per_susceptible = plane.per_infected = plane.per_patient = 0.0
    susceptible = box.most_susceptible - box.least_susceptible
    infected = box.most_infected - box.least_infected
    patients = box.most_patients - box.least_patients
    lowest, per_susceptible, per_infected, per_patient = np.inf, 0.0, 0.0, 0.0
    for piece in pieces:
        centre = (
            piece.at_corner
            + (piece.per_susceptible * susceptible + piece.per_infected * infected) / 2
        )
        if centre < lowest:
            lowest, per_susceptible = centre, max(piece.per_susceptible, 0.0)
            per_infected, per_patient = max(piece.per_infected, 0.0), max(piece.per_patient, 0.0)
    for piece in pieces:
        piece.at_corner += _least(piece.per_infected - per_infected, piece.few, piece.many)

    if len(pieces) > 1 and patients > _THIN * box.most_patients:
        for piece in pieces:
            tilt = piece.per_susceptible - per_susceptible
            piece.near, piece.far = 0.0, patients
            piece.near_height = piece.at_corner + _least(tilt, piece.scarce, piece.plenty)
            piece.far_height = piece.near_height + piece.per_patient * patients
        per_patient = _hull_slope(pieces, per_patient)
    for piece in pieces:
        piece.at_corner += _least(piece.per_patient - per_patient, 0.0, patients)
        piece.near, piece.near_height = (
            piece.scarce,
            piece.at_corner + piece.per_susceptible * piece.scarce,
        )
        piece.far, piece.far_height = (
            piece.plenty,
            piece.at_corner + piece.per_susceptible * piece.plenty,
        )
    if len(pieces) > 1 and susceptible > _THIN * box.most_susceptible:
        per_susceptible = _hull_slope(pieces, per_susceptible)

    height = np.inf
    for piece in pieces:
        height = min(
            height,
            piece.at_corner
            + _least(piece.per_susceptible - per_susceptible, piece.scarce, piece.plenty),
        )
    centre = (
        height
        + (per_susceptible * susceptible + per_infected * infected + per_patient * patients) / 2
    )
    offset = (
        per_susceptible * box.least_susceptible
        + per_infected * box.least_infected
        + per_patient * box.least_patients
    )
    # A plane that dips below 0, or is very steep, would cost later sums their precision.
    if height >= 0.0 and centre >= flat and offset <= 1e3 * centre:
        plane.constant = height - offset
        plane.per_susceptible, plane.per_infected = per_susceptible, per_infected
        plane.per_patient = per_patient
