"""Lower bounds on what the weeks left will add, interpolated over each member's lattice.

They hold for every state, and only in their sum over the members.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from npiplan.compiled import Floats, Records, inlined
from npiplan.model.dynamics import size_and_room
from npiplan.model.lattice import kinds_of_infected
from npiplan.model.relaxation import committed
from npiplan.solver.pricing.lattices.spacing import column_of, row_of
from npiplan.solver.pricing.subproblem import Subproblem

Heights = NDArray[np.float32]
"""Each is rounded down as it is stored, and all arithmetic on them is in double precision."""


class Lattices(NamedTuple):
    rooms: Floats
    """By week, member and column. They run from 0 to more than any state has."""
    sizes: Floats
    """Likewise by row."""
    spacings: Records
    """`SPACING` by week and member."""
    weeks: Records
    """The subproblem's, by week and member."""
    heights: Heights
    """By week, point and end."""
    first_week: int
    """Earlier weeks have no heights."""
    surcharge: float
    """By how much their price exceeds the search's, to reflect a cap on severity."""
    refund: float
    """The surcharge on the cap itself."""


@inlined
def part_of(knots: Floats, interval: int, value: float) -> float:
    """How far along its interval a value lies."""
    low, high = knots[np.uint64(interval)], knots[np.uint64(interval + 1)]
    return float((value - low) / (high - low))


@inlined
def _between_ends(heights: Heights, point: int, share: float) -> float:
    first, second = np.float64(heights[np.uint64(point), 0]), heights[np.uint64(point), 1]
    return float(first + share * (second - first))


@inlined
def height_at(
    heights: Heights, cell: int, columns: int, parts: tuple[float, float, float]
) -> float:
    """`parts` say where in the cell: across, up, and from end to end."""
    across, up, share = parts
    low, high = _between_ends(heights, cell, share), _between_ends(heights, cell + columns, share)
    low += across * (_between_ends(heights, cell + 1, share) - low)
    high += across * (_between_ends(heights, cell + columns + 1, share) - high)
    return low + up * (high - low)


@inlined
def share_of(second: float, size: float) -> float:
    return second / size if size > 0.0 else 0.0


@inlined
def interpolate(
    problem: Subproblem, lattices: Lattices, t: int, labels: Records, to_go: Floats
) -> None:
    """Write each member's bound on the weeks from week t on."""
    model, draw = problem.model, 0
    for member in range(len(labels)):
        label, rooms, sizes = labels[member], lattices.rooms[t, member], lattices.sizes[t, member]
        size, room = size_and_room(model, label)
        share = share_of(kinds_of_infected(model, label)[1], size)
        spacing = lattices.spacings[t, member]
        row, column = row_of(spacing, size), column_of(spacing, room)
        parts = part_of(rooms, column, room), part_of(sizes, row, size), share
        cell = spacing.first_point + row * spacing.columns + column
        height = height_at(lattices.heights[t], cell, spacing.columns, parts)
        owed = committed(model, lattices.weeks[t, member], label)
        to_go[member] = height + problem.draw_weights[draw] * owed
        draw = draw + 1 if draw + 1 < len(problem.draw_weights) else 0
