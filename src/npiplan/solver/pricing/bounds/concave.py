"""A cheap first bound for a single region, from its model's linear minorant.

The least of linear costs is concave in the infected, so straight lines between its values at some
points lie below it. After 0 the points are in geometric progression, so a week's growth moves each
by the same number of places, and dynamic programming over them runs in vector registers.
"""

import math

import numpy as np

from npiplan.compiled import Flags, Floats, Ints, inlined, kernel
from npiplan.model.base import Minorant
from npiplan.rules.constraints import Tier
from npiplan.rules.graph import NO_ARC

_ROUNDING = 1e-9
_DEEPEST = 22.0
"""How far the points reach below the likely sizes, in their logarithm. Under the lowest is a line
down to 0, which would reward a detour there."""
_FEWEST_POINTS, _MOST_POINTS, _MOST_VALUES = 200, 4_000, 4_000_000
_TINY = 1e-200


def least_path(found: Minorant, tier: Tier, costs: Floats, step: float) -> tuple[float, Ints]:
    """A bound on the priced value of the tier's sequences, and a sequence that comes near it.

    `costs` are by week and level, and `step` spaces the points in the logarithm of the size.
    """
    top = math.log(max(found.most_infected, _TINY))
    low = min(math.log(found.sizes.min(where=found.sizes > _TINY, initial=1.0)), top) - _DEEPEST
    most = min(max(_MOST_VALUES // len(tier.routes.child), _FEWEST_POINTS), _MOST_POINTS)
    step = max(step, (top - low) / most)
    points = np.exp(low + step * np.arange((top - low) / step + 2))
    points[0], sequence = 0.0, np.empty(len(costs), np.int8)
    bound = _least_path(found, tier.routes.child, tier.graph.layers, costs, points, step, sequence)
    return bound + found.constant - _ROUNDING * (abs(bound) + abs(found.constant)), sequence


@inlined
def _place(points: Floats, size: float) -> int:
    """The last point that is no higher, short of the very last."""
    place, end = 0, len(points) - 1
    while end - place > 1:
        middle = (place + end) // 2
        place, end = (middle, end) if points[middle] <= size else (place, middle)
    return place


@inlined
def _slope(points: Floats, values: Floats, place: int) -> float:
    slope: float = (values[place + 1] - values[place]) / (points[place + 1] - points[place])
    return slope


@inlined
def _at(points: Floats, values: Floats, size: float) -> float:
    """Past the last point, the last line goes on."""
    place = _place(points, size)
    value: float = values[place] + _slope(points, values, place) * (size - points[place])
    return value


@inlined
def _shift(growth: float, step: float) -> int:
    return math.floor(math.log(max(growth, _TINY)) / step)


@inlined
def _lower_to_line(least: Floats, points: Floats, height: float, slope: float) -> None:
    for point in range(len(least)):
        least[point] = min(least[point], height + slope * points[point])


@inlined
def _lower_by_week(
    least: Floats,
    later: Floats,
    points: Floats,
    step: float,
    first: int,
    fixed: float,
    slope: float,
    growth: float,
) -> None:
    """From the `first` point on: to a week's linear cost plus the later values, once grown."""
    count, shift = len(points), _shift(growth, step)
    start = min(max(first, 1, 1 - shift), count)
    end = max(min(count - 1 - shift, count), start)
    if first < start:
        rise = slope + growth * _slope(points, later, 0)
        _lower_to_line(least[first:start], points[first:start], fixed + later[0], rise)
    share = math.expm1(math.log(max(growth, _TINY)) - shift * step) / math.expm1(step)
    own, sizes, near = least[start:end], points[start:end], later[start + shift :]
    for point in range(len(own)):
        onward = near[point] + share * (near[point + 1] - near[point])
        own[point] = min(own[point], fixed + slope * sizes[point] + onward)
    last = _slope(points, later, count - 2)
    height = fixed + later[count - 1] - last * points[count - 1]
    _lower_to_line(least[end:], points[end:], height, slope + growth * last)


@inlined
def _lowest_after(found: Minorant, t: int, first: int, step: float) -> int:
    """The lowest point that week t can lead to, from those no lower than the `first`."""
    least = 1.0
    for level in range(found.growth.shape[1]):
        least = min(least, found.growth[t, level, 0], found.growth[t, level, 1])
    return max(first + _shift(least, step) - 1, 0)


@inlined
def _fill(values: Floats | Flags, value: float) -> None:
    for point in range(len(values)):
        values[point] = value


@inlined
def _before_imports(
    values: Floats, points: Floats, first: int, inflow: float, spare: Floats
) -> None:
    for point in range(first, len(points)):
        spare[point] = _at(points, values, points[point] + inflow)
    for point in range(first, len(points)):
        values[point] = spare[point]


@inlined
def _back_over_level(
    found: Minorant,
    t: int,
    level: int,
    cost: float,
    later: Floats,
    points: Floats,
    step: float,
    first: int,
    least: Floats,
) -> None:
    """Fill `least` with the cost to go under one level, at the better end for each point."""
    _fill(least[first:], np.inf)
    for end in range(2):
        slope, growth = found.per_infected[t, level, end], found.growth[t, level, end]
        _lower_by_week(least, later, points, step, first, cost + found.fixed[t, end], slope, growth)


@kernel
def _least_path(
    found: Minorant,
    child: Ints,
    layers: Ints,
    costs: Floats,
    points: Floats,
    step: float,
    sequence: Ints,
) -> float:
    """Values are by node and point, before the week's imports arrive, and only where reached."""
    (weeks, levels), count, widest = costs.shape, len(points), 1
    firsts, nodes = np.empty(weeks + 1, np.int64), np.empty(weeks + 2, np.int64)
    firsts[0], nodes[0], nodes[1] = _place(points, found.sizes[0]), 0, 1
    for t in range(weeks):
        firsts[t + 1] = _lowest_after(found, t, firsts[t], step)
        nodes[t + 2] = layers[t + 2] if t + 2 < len(layers) else nodes[t + 1] + 1
        widest = max(widest, nodes[t + 2] - nodes[t + 1])

    values, ways = np.empty((len(child), count)), np.empty((widest, count))
    known = np.empty(widest, np.bool_)
    for point in range(count):
        values[-1, point] = found.final * points[point]
    for t in range(weeks - 1, -1, -1):
        first = firsts[t]
        for node in range(nodes[t], nodes[t + 1]):
            _fill(values[node, first:], np.inf)
        if found.inflow[t]:
            for node in range(nodes[t + 1], nodes[t + 2]):
                _before_imports(values[node], points, firsts[t + 1], found.inflow[t], ways[0])
        for level in range(levels):
            # Many nodes have the same child, whose values are grown once.
            _fill(known, False)
            for node in range(nodes[t], nodes[t + 1]):
                after = child[node, level]
                if after == NO_ARC:
                    continue
                row, cost = after - nodes[t + 1], costs[t, level]
                if not known[row]:
                    later = values[after]
                    _back_over_level(found, t, level, cost, later, points, step, first, ways[row])
                known[row] = True
                own, way = values[node, first:], ways[row, first:]
                for point in range(len(own)):
                    own[point] = min(own[point], way[point])
    _along(found, child, costs, points, values, sequence)
    return _at(points, values[0], found.sizes[0])


@inlined
def _along(
    found: Minorant, child: Ints, costs: Floats, points: Floats, values: Floats, sequence: Ints
) -> None:
    """Take the best arc in each week with no floor taken."""
    node, size = 0, found.sizes[0]
    for t in range(len(sequence)):
        least, onward = np.inf, size
        for level in range(child.shape[1]):
            if child[node, level] != NO_ARC:
                after = found.growth[t, level, 1] * size
                value = costs[t, level] + found.per_infected[t, level, 1] * size
                value += _at(points, values[child[node, level]], after)
                if not value >= least:
                    least, onward, sequence[t] = value, after, level
        node, size = child[node, sequence[t]], onward + found.inflow[t]
