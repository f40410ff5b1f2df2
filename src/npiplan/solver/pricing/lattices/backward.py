"""One week back over the members' lattices.

A point's height is the least, over the levels, of the member's toll, the week's cost and the next
height where the point leads, less a margin. The margin is that of the worst cell around the point.
It keeps the interpolated height of every state below that state's own cost plus next height.
"""

from typing import NamedTuple

import numpy as np

from npiplan.compiled import Flags, Floats, Ints, Record, Records, inlined, kernel
from npiplan.model.lattice import BELOW, LENGTH, POINTS, Knots, counts, larger, lesser, over_lattice
from npiplan.model.relaxation import ROOM, SIZE
from npiplan.solver.pricing.bounds.cells import weights_of
from npiplan.solver.pricing.lattices.heights import Heights, Lattices, height_at, part_of, share_of
from npiplan.solver.pricing.lattices.margins import (
    IMAGES,
    REACH,
    SHAPE,
    describe,
    margin_and_least,
    measure,
)
from npiplan.solver.pricing.lattices.spacing import column_of, row_of
from npiplan.solver.pricing.subproblem import Subproblem, terms_of

_ROUNDED_DOWN = 2.0**-22
"""Over twice what single precision can add, which leaves room for the rounding of all the rest."""


class Scratch(NamedTuple):
    """For one member's week. From `shapes` on, they are by point."""

    points: Records
    errors: Records
    images: Records
    reach: Records
    shapes: Records
    best: Floats
    margins: Floats
    smooth: Floats
    ceilings: Floats


def new_scratch() -> Scratch:
    singles = [np.zeros(1, kind) for kind in (POINTS, POINTS, IMAGES, REACH)]
    by_point = np.zeros(LENGTH, SHAPE), np.zeros((2, LENGTH)), *np.zeros((3, LENGTH))
    return Scratch._make([*singles, *by_point])


@inlined
def _follow_points(
    knots: Knots, spacing: Record, heights: Heights, points: Record, images: Record
) -> None:
    """Fill `IMAGES`."""
    columns = len(knots[ROOM])
    for end in range(2):
        # The first loop vectorises. It leaves whole places, and shares in place of heights.
        for point in range(len(heights)):
            size = images.sizes[end, point] = points.firsts[end, point] + points.seconds[end, point]
            images.columns[end, point] = column_of(spacing, points.rooms[end, point])
            images.rows[end, point] = row_of(spacing, size)
            images.heights[end, point] = share_of(points.seconds[end, point], size)
        for point in range(len(heights)):
            row, column = int(images.rows[end, point]), int(images.columns[end, point])
            across = part_of(knots[ROOM], column, points.rooms[end, point])
            up = part_of(knots[SIZE], row, images.sizes[end, point])
            images.columns[end, point], images.rows[end, point] = column + across, row + up
            parts = across, up, images.heights[end, point]
            onward = height_at(heights, row * columns + column, columns, parts)
            images.heights[end, point] = points.costs[end, point] + onward


@inlined
def _smooth(margins: Floats, smooth: Floats, columns: int) -> None:
    """Raise each row's margins to a smoother curve, or ripples would grow weekly."""
    for first in range(0, len(margins), columns):
        own, raised = margins[first:], smooth[first:]
        before = here = larger(own[0], own[1])
        for column in range(columns):
            after = larger(own[column], own[np.uint64(min(column + 1, columns - 1))])
            after = larger(after, own[np.uint64(min(column + 2, columns - 1))])
            raised[column], before, here = (before + here + after) * (1 / 3), here, after


@inlined
def _lower(knots: Knots, lowest: float, toll: float, scratch: Scratch) -> None:
    """Take in one level. Where a margin is too wide, the cell's least height serves instead."""
    images, errors, reach = scratch.images[0], scratch.errors[0], scratch.reach[0]
    (columns, count, _), best = counts(knots), scratch.best
    margins, smooth, ceilings = scratch.margins, scratch.smooth, scratch.ceilings
    for point in range(count):
        margins[point], ceilings[point] = 0.0, np.inf
    for row in range(len(knots[SIZE]) - 1):
        for cell in range(np.uint64(row * columns), np.uint64((row + 1) * columns - 1)):
            margin, least = np.inf, lowest
            if reach.below[ROOM, cell] + reach.above[ROOM, cell] + reach.skew[cell] < np.inf:
                margin, least = margin_and_least(knots, scratch.shapes, reach, cell)
                margin += errors.costs[BELOW, cell]
                least += reach.least_cost[cell]
            for step in (0, 1, columns, columns + 1):
                corner = cell + np.uint64(step)
                if reach.mean[cell] - margin > least:
                    margins[corner] = larger(margins[corner], margin)
                else:
                    ceilings[corner] = lesser(ceilings[corner], least)
    _smooth(margins[:count], smooth, columns)
    for end in range(2):
        for point in range(count):
            plain = images.heights[end, point]
            # Smoothing alone takes no height below the lowest, which would sink without end.
            height = larger(plain - smooth[point], lesser(lowest, plain - margins[point]))
            best[end, point] = lesser(lesser(height, ceilings[point]) + toll, best[end, point])


@inlined
def _lattice_of(lattices: Lattices, t: int, member: int) -> tuple[Knots, Heights]:
    own = lattices.spacings[t, member]
    knots = lattices.rooms[t, member, : own.columns], lattices.sizes[t, member, : own.rows]
    return knots, lattices.heights[t, own.first_point : own.first_point + own.rows * own.columns]


@inlined
def _step_back(
    problem: Subproblem,
    lattices: Lattices,
    t: int,
    member: int,
    levels: Ints,
    tolls: Floats,
    scratch: Scratch,
) -> None:
    points, errors, images = scratch.points[0], scratch.errors[0], scratch.images[0]
    knots, filled = _lattice_of(lattices, t, member)
    later, heights = _lattice_of(lattices, t + 1, member)
    best, lowest = scratch.best, np.inf
    for point in range(len(heights)):
        for end in range(2):
            best[end, point] = heights[point, end]
            lowest = lesser(lowest, best[end, point])
    describe(later, best, scratch.shapes)
    for point in range(len(heights)):
        best[0, point] = best[1, point] = np.inf
    weeks, weights = problem.weeks[member], weights_of(problem, member)
    for number in range(len(levels)):
        reduction = terms_of(problem, t, levels[number])[0]
        over_lattice(problem.model, weeks, t, reduction, weights, knots, points, errors)
        _follow_points(later, lattices.spacings[t + 1, member], heights, points, images)
        measure(later, points, errors, images, scratch.reach[0])
        _lower(later, lowest, tolls[number, member], scratch)
    for point in range(len(knots[ROOM])):
        # With nobody infected, the ends are one state.
        best[0, point] = best[1, point] = lesser(best[0, point], best[1, point])
    for point in range(len(heights)):
        for end in range(2):
            filled[point, end] = best[end, point] - _ROUNDED_DOWN * abs(best[end, point]) - 1e-37


@kernel
def step_back(
    problem: Subproblem,
    lattices: Lattices,
    t: int,
    levels: Ints,
    tolls: Floats,
    scratch: Scratch,
    stop: Flags,
) -> None:
    """Fill week t's heights from the next week's. `tolls` are for these `levels`, by member."""
    for member in range(len(problem.start)):
        if not stop[0]:
            _step_back(problem, lattices, t, member, levels, tolls, scratch)
