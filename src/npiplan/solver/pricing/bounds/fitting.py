"""Fitting one plane under several, each of which holds over part of a box.

Any slopes would be valid, since the plane is then lowered until it is under every piece. They
follow the pieces' heights, but stay between the pieces' own slopes: a plane that tilts further, to
climb a step between two cells, dips at its far edge, and such dips grow from week to week.
"""

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from npiplan.compiled import Floats, Record, inlined
from npiplan.model.relaxation import ROOM, SIZE
from npiplan.solver.pricing.bounds.cells import Part, Plane, span

# A piece is a row: its height at the box's corner, and the highest that the plane being fitted may
# be there. Then for each axis its slope, and the range where it holds, from that corner.
_AT_CORNER, _CLEARANCE = 0, 1
_SLOPE, _NEAR, _FAR, _PER_AXIS = 2, 3, 4, 3

_LEVEL = 1e-3
_THIN = 1e-7
"""Across a box that is no wider than this, heights differ by rounding alone."""


def empty_pieces(count: int, axes: int) -> Floats:
    return np.empty((count, _SLOPE + _PER_AXIS * axes))


@inlined
def note_piece(piece: Floats, plane: Plane, box: Record, part: Part) -> None:
    piece[_AT_CORNER] = plane[0]
    for axis in range(len(plane) - 1):
        at = _PER_AXIS * axis
        piece[at + _SLOPE] = plane[axis + 1]
        piece[at + _NEAR], piece[at + _FAR] = span(box, part, axis)


@inlined
def _least(piece: Floats, axis: int, slope: float) -> float:
    """The least that a piece gains on a plane along one axis."""
    at = _PER_AXIS * axis
    tilt = piece[at + _SLOPE] - slope
    least: float = min(tilt * piece[at + _NEAR], tilt * piece[at + _FAR])
    return least


@inlined
def clearance(piece: Floats, plane: Plane) -> float:
    """The highest that a plane of these slopes may be at the corner, and lie under a piece."""
    height: float = piece[_AT_CORNER]
    for axis in range(len(plane) - 1):
        height += _least(piece, axis, plane[axis + 1])
    return height


@inlined
def _clear(pieces: Floats, plane: Plane) -> float:
    """Note each piece's clearance, and return the least."""
    height = np.inf
    for number in range(len(pieces)):
        own = pieces[number, _CLEARANCE] = clearance(pieces[number], plane)
        height = min(height, own)
    return height


@inlined
def _tilted(pieces: Floats, axis: int, slope: float, least_slope: float, where: float) -> float:
    """The slope that lifts the plane highest part of the way along one axis."""
    start, end, own = np.inf, 0.0, _PER_AXIS * axis
    gentlest, steepest = np.inf, least_slope
    for number in range(len(pieces)):
        piece = pieces[number]
        start, end = min(start, piece[own + _NEAR]), max(end, piece[own + _FAR])
        gentlest, steepest = min(gentlest, piece[own + _SLOPE]), max(steepest, piece[own + _SLOPE])
        piece[_CLEARANCE] -= _least(piece, axis, slope)
    point, best, highest = start + (end - start) * where, slope, -np.inf
    for _ in range(5):
        left = right = left_at = right_at = np.inf
        for number in range(len(pieces)):
            piece = pieces[number]
            tilt = piece[own + _SLOPE] - slope
            for at in (piece[own + _NEAR], piece[own + _FAR]):
                gap = piece[_CLEARANCE] + tilt * at
                if at < point:
                    if gap < left:
                        left, left_at = gap, at
                elif gap < right:
                    right, right_at = gap, at
        height = min(left, right) + slope * point
        if height > highest:
            best, highest = slope, height
        if not _LEVEL * abs(slope) * point < abs(right - left) < np.inf:
            break
        wanted = slope + (right - left) / (right_at - left_at)
        before, slope = slope, min(max(wanted, gentlest, least_slope), steepest)
        if slope == before:
            break
    for number in range(len(pieces)):
        pieces[number, _CLEARANCE] += _least(pieces[number], axis, best)
    return best


@inlined
def _lowest_at_centre(pieces: Floats, least_slopes: Plane, box: Record) -> Plane:
    """The slopes of the lowest piece, preferring one that holds there."""
    lowest, chosen = np.inf, 0
    for number in range(len(pieces)):
        piece, holds = pieces[number], True
        centre = piece[_AT_CORNER]
        for axis in (ROOM, SIZE):
            half, at = (box.high[axis] - box.low[axis]) / 2, _PER_AXIS * axis
            centre += piece[at + _SLOPE] * half
            holds &= piece[at + _NEAR] <= half <= piece[at + _FAR]
        centre += 0.0 if holds else abs(centre)
        if centre < lowest:
            lowest, chosen = centre, number
    plane = least_slopes
    for axis in range(len(plane) - 1):
        slope = max(pieces[chosen, _PER_AXIS * axis + _SLOPE], least_slopes[axis + 1])
        plane = tuple_setitem(plane, axis + 1, slope)
    return plane


@inlined
def fit_plane(
    pieces: Floats, least_slopes: Plane, box: Record, flat: float, coarse: bool, stored: Record
) -> None:
    """`flat` is a bound over the whole box, used where it is the better one."""
    axes = len(least_slopes) - 1
    stored.constant = flat
    for axis in range(axes):
        stored.slopes[axis] = 0.0
    if not len(pieces):
        return
    plane = _lowest_at_centre(pieces, least_slopes, box)
    height = _clear(pieces, plane)
    if len(pieces) > 1:
        for turn in range(axes):
            axis = (turn + SIZE + 1) % axes
            least = least_slopes[axis + 1]
            # Along an axis on which cost only rises, a dip on the low side does the more harm.
            even = axis == ROOM or least < 0.0 or (axis == SIZE and coarse)
            where = 0.5 if even else 0.35 if axis == SIZE else 0.25
            scale = box.high[SIZE] if least < 0.0 else box.high[axis]
            if box.high[axis] - box.low[axis] > 2 * _THIN * scale:
                slope = _tilted(pieces, axis, plane[axis + 1], least, where)
                plane = tuple_setitem(plane, axis + 1, slope)
        height = _clear(pieces, plane)

    centre, offset, steepness = height, 0.0, 0.0
    for axis in range(axes):
        centre += plane[axis + 1] * (box.high[axis] - box.low[axis]) / 2
        offset += plane[axis + 1] * box.low[axis]
        steepness += abs(plane[axis + 1] * box.low[axis])
    # A plane that dips below 0, or is very steep, would cost later sums their precision.
    if height >= 0.0 and centre >= flat and steepness <= 1e3 * centre:
        stored.constant = height - offset
        for axis in range(axes):
            stored.slopes[axis] = plane[axis + 1]
