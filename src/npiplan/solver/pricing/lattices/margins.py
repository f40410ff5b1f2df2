"""How far next week's heights, mixed over a cell's corners, can lie above a state's own.

Take the upward bends at the knots out of the heights. Along a straight line, what is left curves up
only by its twist, and a mixture of the corners is reached along three such lines, one for each
axis. The state lies within the model's errors of that mixture, where the slopes limit the change.
"""

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from npiplan.compiled import Floats, Record, Records, inlined
from npiplan.model.lattice import (
    ABOVE,
    BELOW,
    LENGTH,
    Corners,
    Knots,
    corners,
    counts,
    extremes,
    larger,
    lesser,
)
from npiplan.model.relaxation import PADDING, ROOM, SIZE

_TWIST, _PER_ROOM, _PER_SIZE, _PER_SECOND, _DEPTH = 0, 2, 4, 6, 7
"""The first three are each followed by their opposite."""
_NOTHING = (-np.inf,) * 8
SHAPE = np.dtype([("bends", np.float64, 2), ("most", np.float64, 8)])
"""Of the heights at a point: by axis, the most that their slope rises there. Then over its cell:
the most that they twist each way, slope along each axis, and fall below 0."""

IMAGES = np.dtype(
    [(name, np.float64, (2, LENGTH)) for name in ("sizes", "columns", "rows", "heights")]
)
"""By end and point: the size that it leads to, its place among next week's columns and rows, and
its cost plus the height there."""
REACH = np.dtype(
    [(name, np.float64, (2, LENGTH)) for name in ("low", "high", "first", "last", "below", "above")]
    + [(name, np.float64, LENGTH) for name in ("rising", "falling", "skew", "mean", "least_cost")]
)
"""By axis and cell: the range that its corners lead to, that of their places, and the errors. By
cell: what a twist each way and a slope from end to end count for, the mean height, the least cost.
"""


@inlined
def _bend(knots: Floats, number: int, heights: Floats, point: int, stride: int) -> float:
    if number == 0 or number == len(knots) - 1:
        return 0.0
    below, above = 1 / (knots[number] - knots[number - 1]), 1 / (knots[number + 1] - knots[number])
    bend = -np.inf
    for end in range(2):
        own = heights[end]
        rise = (own[point + stride] - own[point]) * above
        bend = larger(bend, rise - (own[point] - own[point - stride]) * below)
    return bend


@inlined
def _changes(x: Corners, step: int, a: int, b: int) -> tuple[float, float]:
    """The least and the most along the four edges of one axis."""
    first, second = x[step] - x[0], x[a + step] - x[a]
    third, fourth = x[b + step] - x[b], x[a + b + step] - x[a + b]
    low = lesser(lesser(first, second), lesser(third, fourth))
    return low, larger(larger(first, second), larger(third, fourth))


@inlined
def describe(knots: Knots, heights: Floats, shapes: Records) -> None:
    """Fill `SHAPE` by point, from heights by end and point."""
    (rooms, sizes), columns = knots, len(knots[ROOM])
    for row in range(len(sizes)):
        for column in range(columns):
            point = row * columns + column
            bends, most = shapes[point].bends, shapes[point].most
            bends[ROOM] = _bend(rooms, column, heights, point, 1)
            bends[SIZE] = _bend(sizes, row, heights, point, columns)
            if row + 1 == len(sizes) or column + 1 == columns:
                continue
            x = corners(heights, point, columns)
            across, up = 1 / (rooms[column + 1] - rooms[column]), 1 / (sizes[row + 1] - sizes[row])
            twists = x[3] - x[2] - x[1] + x[0], x[7] - x[6] - x[5] + x[4]
            for place, (low, high), per in (
                (_TWIST, (lesser(*twists), larger(*twists)), across * up),
                (_PER_ROOM, _changes(x, 1, 2, 4), across),
                (_PER_SIZE, _changes(x, 2, 1, 4), up),
            ):
                most[place], most[place + 1] = larger(high, 0.0) * per, larger(-low, 0.0) * per
            most[_DEPTH] = -extremes(x)[0]
            # Where the size is 0 the ends have the same height.
            low = larger(abs(x[4] - x[0]), abs(x[5] - x[1])) / sizes[row] if row else 0.0
            high = larger(abs(x[6] - x[2]), abs(x[7] - x[3])) / sizes[row + 1]
            most[_PER_SECOND] = larger(low, high)


@inlined
def _mean(x: Corners) -> float:
    return (x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7]) / 8


@inlined
def _skew(seconds: Corners, sizes: Corners) -> float:
    """By how many those of the second kind differ, at most, from one share of the sizes."""
    share = lesser(larger(_mean(seconds) / (_mean(sizes) + 1e-300), 0.0), 1.0)
    most = 0.0
    for corner in range(8):
        most = larger(most, abs(seconds[corner] - share * sizes[corner]))
    return most


@inlined
def _slant(rooms: Corners, sizes: Corners, step: int, a: int, b: int) -> tuple[float, float]:
    """The most that a twist of 1 lifts a mixture along one axis, and a twist of −1."""
    (low, high), (least, most) = _changes(rooms, step, a, b), _changes(sizes, step, a, b)
    rising, falling = larger(low * least, high * most), larger(-low * most, -high * least)
    return larger(rising, 0.0) / 4, larger(falling, 0.0) / 4


@inlined
def measure(knots: Knots, points: Record, errors: Record, images: Record, reach: Record) -> None:
    """Fill `REACH`."""
    (columns, _, cells), rounding = counts(knots), PADDING * knots[ROOM][-1]
    for cell in range(cells):
        rooms, sizes = corners(points.rooms, cell, columns), corners(images.sizes, cell, columns)
        reach.low[ROOM, cell], reach.high[ROOM, cell] = extremes(rooms)
        reach.low[SIZE, cell], reach.high[SIZE, cell] = extremes(sizes)
        a, b = _slant(rooms, sizes, 1, 2, 4), _slant(rooms, sizes, 2, 1, 4)
        c = _slant(rooms, sizes, 4, 1, 2)
        reach.rising[cell], reach.falling[cell] = a[0] + b[0] + c[0], a[1] + b[1] + c[1]
        reach.skew[cell] = 2 * _skew(corners(points.seconds, cell, columns), sizes)
    for cell in range(cells):
        padding = PADDING * reach.high[SIZE, cell]
        below = errors.firsts[BELOW, cell] + errors.seconds[BELOW, cell] + padding
        above = errors.firsts[ABOVE, cell] + errors.seconds[ABOVE, cell] + padding
        reach.below[SIZE, cell], reach.above[SIZE, cell] = below, above
        reach.below[ROOM, cell] = errors.rooms[BELOW, cell] + rounding
        reach.above[ROOM, cell] = errors.rooms[ABOVE, cell] + rounding
        # The two kinds can err to opposite sides, but count for shares that add up to 1.
        reach.skew[cell] += larger(below, above)
    for cell in range(cells):
        across, up = corners(images.columns, cell, columns), corners(images.rows, cell, columns)
        reach.first[ROOM, cell], reach.last[ROOM, cell] = extremes(across)
        reach.first[SIZE, cell], reach.last[SIZE, cell] = extremes(up)
        reach.mean[cell] = _mean(corners(images.heights, cell, columns))
        least = extremes(corners(points.costs, cell, columns))[0]
        reach.least_cost[cell] = larger(least - errors.costs[BELOW, cell], 0.0)


@inlined
def _intervals(knots: Knots, reach: Record, cell: int, axis: int) -> tuple[int, int]:
    """The first and the last that a cell's corners lead to."""
    most = len(knots[axis]) - 2.0
    first, last = reach.first[axis, cell], reach.last[axis, cell]
    return int(larger(lesser(first, most), 0.0)), int(larger(lesser(last, most), 0.0))


@inlined
def _widened(knots: Knots, reach: Record, cell: int, axis: int) -> tuple[int, int]:
    """The first and the last that any of its states lead to."""
    own, (first, last) = knots[axis], _intervals(knots, reach, cell, axis)
    while first and reach.low[axis, cell] - reach.below[axis, cell] < own[np.uint64(first)]:
        first -= 1
    high = reach.high[axis, cell] + reach.above[axis, cell]
    while last < len(own) - 2 and high > own[np.uint64(last + 1)]:
        last += 1
    return first, last


@inlined
def _bends(knots: Knots, shapes: Records, reach: Record, cell: int, axis: int) -> float:
    """The most by which the bends at the knots of one axis lift a mixture."""
    other, columns = 1 - axis, len(knots[ROOM])
    stride, across = (1, columns) if axis == ROOM else (columns, 1)
    own, (first, last) = _intervals(knots, reach, cell, axis), _intervals(knots, reach, cell, other)
    start, end = reach.first[other, cell] - first, reach.last[other, cell] - last
    low, high, total = reach.low[axis, cell], reach.high[axis, cell], 0.0
    for number in range(own[0] + 1, own[1] + 1):
        # Along a knot's line the bend is linear between points.
        point = number * stride + first * across
        before = shapes[np.uint64(point)].bends[axis]
        after = shapes[np.uint64(point + across)].bends[axis]
        bend = larger(before + start * (after - before), 0.0)
        for _ in range(last - first):
            point += across
            before, after = after, shapes[np.uint64(point + across)].bends[axis]
            bend = larger(bend, before)
        bend, knot = larger(bend, before + end * (after - before)), knots[axis][np.uint64(number)]
        total += bend * (knot - low) * (high - knot)
    return total / (high - low) if total > 0.0 else 0.0


@inlined
def margin_and_least(
    knots: Knots, shapes: Records, reach: Record, cell: int
) -> tuple[float, float]:
    """A cell's margin, and the least height that any of its states lead to."""
    (left, right), (bottom, top) = (
        _widened(knots, reach, cell, ROOM),
        _widened(knots, reach, cell, SIZE),
    )
    most = _NOTHING
    for row in range(bottom, top + 1):
        for column in range(left, right + 1):
            own = shapes[np.uint64(row * len(knots[ROOM]) + column)].most
            for place in range(len(most)):
                most = tuple_setitem(most, place, larger(most[place], own[place]))
    depth = most[_DEPTH]
    for axis in (ROOM, SIZE):
        if not 0.0 <= reach.low[axis, cell] <= reach.high[axis, cell] <= knots[axis][-1]:
            return np.inf, -depth
    margin = _bends(knots, shapes, reach, cell, ROOM) + _bends(knots, shapes, reach, cell, SIZE)
    margin += most[_TWIST] * reach.rising[cell] + most[_TWIST + 1] * reach.falling[cell]
    margin += (
        most[_PER_ROOM] * reach.below[ROOM, cell] + most[_PER_ROOM + 1] * reach.above[ROOM, cell]
    )
    margin += (
        most[_PER_SIZE] * reach.below[SIZE, cell] + most[_PER_SIZE + 1] * reach.above[SIZE, cell]
    )
    return margin + most[_PER_SECOND] * reach.skew[cell], -depth
