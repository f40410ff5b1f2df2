"""A cheap first bound for a single region, from its model's linear minorant.

The least of linear costs is concave in the infected, so straight lines between its values at some
points lie below it. After 0 the points are in geometric progression, so a week's growth moves each
by the same number of places, and dynamic programming over them runs in vector registers.
"""

import math

import numpy as np

from npiplan.compiled import Floats, Ints, in_place_kernel, inlined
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
    points[0], child, sequence = 0.0, tier.routes.child, np.empty(len(costs), np.int8)
    layers = np.append(tier.graph.layers[:-1], np.arange(len(tier.graph.child), len(child) + 1))
    values = np.empty((len(child), len(points)))
    values[-1] = found.final * points
    ways = np.empty((np.diff(layers).max(), len(points)))
    firsts, grown_in = np.empty(len(layers), np.int64), np.full(len(child), -1)
    _back(found, child, layers, costs, points, step, firsts, grown_in, ways, values)
    bound = _along(found, child, costs, points, values, sequence)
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
def _places_moved(growth: float, step: float) -> float:
    return math.log(max(growth, _TINY)) / step


@in_place_kernel
def _back(
    found: Minorant,
    child: Ints,
    layers: Ints,
    costs: Floats,
    points: Floats,
    step: float,
    firsts: Ints,
    grown_in: Ints,
    ways: Floats,
    values: Floats,
) -> None:
    """Fill in the cost to go by node and point, as it is before the week's imports arrive.

    Points below a week's `firsts` cannot be reached, and are left out. Many nodes have the same
    child, so its values are grown into `ways` once for a level, which `grown_in` notes.
    """
    (weeks, levels), count = costs.shape, len(points)
    firsts[0] = _place(points, found.sizes[0])
    for t in range(weeks):
        least = 1.0
        for level in range(levels):
            least = min(least, found.growth[t, level, 0], found.growth[t, level, 1])
        firsts[t + 1] = max(firsts[t] + math.floor(_places_moved(least, step)) - 1, 0)
    for t in range(weeks - 1, -1, -1):
        first = firsts[t]
        if found.inflow[t]:
            for node in range(layers[t + 1], layers[t + 2]):
                for point in range(firsts[t + 1], count):
                    ways[0, point] = _at(points, values[node], points[point] + found.inflow[t])
                for point in range(firsts[t + 1], count):
                    values[node, point] = ways[0, point]
        for node in range(layers[t], layers[t + 1]):
            own, fresh = values[node, first:], True
            for level in range(levels):
                after = child[node, level]
                if after == NO_ARC:
                    continue
                way = ways[after - layers[t + 1]]
                if grown_in[after] != level:
                    _grow(found, t, level, costs[t, level], values[after], points, step, first, way)
                    grown_in[after] = level
                way = way[first:]
                for point in range(len(own)):
                    own[point] = way[point] if fresh else min(own[point], way[point])
                fresh = False


@inlined
def _grow(
    found: Minorant,
    t: int,
    level: int,
    cost: float,
    later: Floats,
    points: Floats,
    step: float,
    first: int,
    way: Floats,
) -> None:
    """From the `first` point on, fill in the cost to go under one level, at its better end."""
    count = len(points)
    for end in range(2):
        fixed, slope = cost + found.fixed[t, end], found.per_infected[t, level, end]
        growth = found.growth[t, level, end]
        moved = _places_moved(growth, step)
        shift = math.floor(moved)
        share = math.expm1((moved - shift) * step) / math.expm1(step)
        start = min(max(first, 1, 1 - shift), count)
        stop = max(min(count - 1 - shift, count), start)
        own, sizes, near = way[start:stop], points[start:stop], later[start + shift :]
        for point in range(len(own)):
            value = near[point] + share * (near[point + 1] - near[point])
            value += fixed + slope * sizes[point]
            own[point] = min(own[point], value) if end else value
        # The others land on the lowest line or the highest.
        for place, low, high in ((0, first, start), (count - 2, stop, count)):
            rise = _slope(points, later, place) if low < high else 0.0
            for point in range(low, high):
                value = later[place] + rise * (growth * points[point] - points[place])
                value += fixed + slope * points[point]
                way[point] = min(way[point], value) if end else value


@in_place_kernel
def _along(
    found: Minorant, child: Ints, costs: Floats, points: Floats, values: Floats, sequence: Ints
) -> float:
    """Take the best arc in each week with no floor taken. Returns the bound at the start."""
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
    return _at(points, values[0], found.sizes[0])
