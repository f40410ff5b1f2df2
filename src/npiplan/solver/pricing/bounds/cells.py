"""What the two passes over a grid share: cells, the arcs between them, and planes over them."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from npiplan.compiled import Ints, Record, Records, in_place_kernel, inlined
from npiplan.model.dynamics import Weights
from npiplan.model.relaxation import ROOM, SIZE, cost_through, least_slopes
from npiplan.solver.pricing.bounds.cost_to_go import EMPTY, slot_of
from npiplan.solver.pricing.subproblem import Subproblem, weight_of

Plane = Any
"""Of the model's own class: a height at a box's lowest corner, then the slopes."""


@cache
def cell_type(axes: int) -> np.dtype[Any]:
    return np.dtype(
        [
            ("key", np.int64),
            ("node", np.int32),
            ("week", np.int32),
            ("coarse", np.int64),  # the plane of the coarser grid that covers it
            ("first_arc", np.int64),
            ("total", np.float64),  # least cost so far plus that plane, over the ways here
            ("spent", np.float64),  # least cost so far
            ("usual", np.float64),  # on the way here with the least total
            ("low", np.float64, axes),
            ("high", np.float64, axes),
        ]
    )


class Part(NamedTuple):
    """Ranges of the room and the size within a box."""

    low_room: float
    high_room: float
    low_size: float
    high_size: float


class ChangePrice(NamedTuple):
    """What one member pays for changing level."""

    per_change: float
    changes: Ints
    """By node and level."""


ARC = np.dtype(
    [
        ("level", np.int32),
        ("cell", np.int32),
        ("rise", np.float64),  # the least that its cost and the later plane exceed the earlier by
        *((name, np.float64) for name in Part._fields),
    ]
)
"""A way from a cell to one a week later, and the part of the cell's box that can take it."""


@inlined
def whole(box: Record) -> Part:
    return Part(box.low[ROOM], box.high[ROOM], box.low[SIZE], box.high[SIZE])


@inlined
def span(box: Record, part: Part, axis: int) -> tuple[float, float]:
    """The ends of a part along one axis, measured from the box's lowest corner."""
    corner = box.low[axis]
    if axis == ROOM:
        return part.low_room - corner, part.high_room - corner
    if axis == SIZE:
        return part.low_size - corner, part.high_size - corner
    return 0.0, box.high[axis] - corner


@inlined
def binds(problem: Subproblem, member: int) -> bool:
    """Whether a sequence is ruled out as soon as this one member passes a limit."""
    return problem.limited and problem.may_fail < weight_of(problem, member)


@inlined
def weights_of(problem: Subproblem, member: int) -> Weights:
    weight = weight_of(problem, member)
    return Weights(weight * problem.per_infection, weight * problem.per_death, weight)


@inlined
def cost_of(
    problem: Subproblem, price: float, changing: ChangePrice, box: Record, level: int
) -> float:
    """Of a level, at a price of severity. The aftermath is free."""
    severity = problem.level_costs[level] if box.week < problem.horizon else 0.0
    cost: float = price * severity + changing.per_change * changing.changes[box.node, level]
    return cost


@inlined
def through(model: Any, transition: Any, level_cost: float, onward: Record) -> Plane:
    """A plane below a week's cost plus a later plane."""
    total = cost_through(model, transition, onward.slopes)
    return tuple_setitem(total, 0, total[0] + level_cost + onward.constant)


@inlined
def level_plane(model: Any, height: float) -> Plane:
    plane = least_slopes(model)
    for place in range(len(plane)):
        plane = tuple_setitem(plane, place, 0.0 if place else height)
    return plane


@inlined
def over_box(model: Any, stored: Record, box: Record) -> Plane:
    plane, height = least_slopes(model), stored.constant
    for axis in range(len(plane) - 1):
        height += stored.slopes[axis] * box.low[axis]
        plane = tuple_setitem(plane, axis + 1, stored.slopes[axis])
    return tuple_setitem(plane, 0, height)


@inlined
def lowest(plane: Plane, box: Record, part: Part) -> float:
    height: float = plane[0]
    for axis in range(len(plane) - 1):
        near, far = span(box, part, axis)
        height += min(plane[axis + 1] * near, plane[axis + 1] * far)
    return height


@inlined
def rehash(slots: Ints, entries: Records, first: int, end: int) -> None:
    for slot in range(len(slots)):
        slots[slot] = EMPTY
    for number in range(first, end):
        slots[slot_of(entries[number].key, slots, entries)] = number


@in_place_kernel
def index_planes(planes: Records, slots: Ints) -> None:
    rehash(slots, planes, 0, len(planes))
