"""What a model tells the search about a week from every point of a lattice of states.

A lattice has rows by size, columns by room, and two *ends*: the infected are all of one kind, or
all of the other. Points are numbered row by row. A cell has the number of its lowest point, and
eight corners.

A state in a cell is a mixture of the corners, with the weights of multilinear interpolation. A
quantity's *error* is how far its value for the state can be from that mixture of theirs.
"""

from typing import Any

import numpy as np

from npiplan.compiled import Floats, Record, Records, generic, inlined
from npiplan.model.dynamics import Weights

MOST_POINTS = 4096
# Fixed lengths show the compiler that fields never overlap, so that loops over them vectorise.
LENGTH = MOST_POINTS + 40
POINTS = np.dtype(
    [(name, np.float64, (2, LENGTH)) for name in ("rooms", "firsts", "seconds", "costs", "spare")]
    + [("work", np.float64, LENGTH)]
)
"""By end and point: the room and the infected of each kind a week on, and the week's cost.

The same by side and cell holds their errors. They are not finite where there is no bound.
"""
BELOW, ABOVE = 0, 1
"""The sides."""

Knots = tuple[Floats, Floats]
"""The columns' rooms and the rows' sizes."""
Corners = tuple[float, float, float, float, float, float, float, float]


@generic
def over_lattice(
    model: Any,
    weeks: Records,
    t: int,
    reduction: float,
    weights: Weights,
    knots: Knots,
    points: Record,
    errors: Record,
) -> None:
    """Take every point through week t.

    Costs leave out what was `committed` as the week opened, and take in what it commits. Those of
    the last week take in the closing deaths. No real state's is below 0.
    """
    raise NotImplementedError


@generic
def kinds_of_infected(model: Any, state: Record) -> tuple[float, float]:
    raise NotImplementedError


@generic
def most_room(model: Any, weeks: Records, start: Records) -> Floats:
    """By member, as each week opens and as the last ends. Python calls it."""
    raise NotImplementedError


def has_lattice(model: Any) -> bool:
    """Whether these dynamics declare the functions above."""
    return type(model) in over_lattice.registry  # type: ignore[attr-defined]


@inlined
def counts(knots: Knots) -> tuple[int, int, int]:
    """Of columns, points and cells. The cells at the ends of rows stand for nothing."""
    columns, rows = len(knots[0]), len(knots[1])
    return columns, rows * columns, (rows - 1) * columns - 1


@inlined
def corners(values: Floats, cell: int, columns: int) -> Corners:
    """From values by end and point. The room changes fastest, then the size."""
    # An unsigned index is never counted from the end, a test that would stop vectorising.
    a, b = np.uint64(cell), np.uint64(cell + 1)
    c, d = np.uint64(cell + columns), np.uint64(cell + columns + 1)
    return (
        *(values[0, a], values[0, b], values[0, c], values[0, d]),
        *(values[1, a], values[1, b], values[1, c], values[1, d]),
    )


@inlined
def larger(a: float, b: float) -> float:
    """One instruction, unlike `max`."""
    return a if a > b else b


@inlined
def lesser(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def extremes(x: Corners) -> tuple[float, float]:
    low = high = x[0]
    for value in x:
        low, high = lesser(low, value), larger(high, value)
    return low, high


@inlined
def _longest(a: float, b: float, c: float, d: float) -> float:
    return larger(larger(abs(a), abs(b)), larger(abs(c), abs(d)))


@inlined
def edges(x: Corners) -> tuple[float, float, float]:
    """The greatest change along an edge: of the room, of the size, and from end to end."""
    return (
        _longest(x[1] - x[0], x[3] - x[2], x[5] - x[4], x[7] - x[6]),
        _longest(x[2] - x[0], x[3] - x[1], x[6] - x[4], x[7] - x[5]),
        _longest(x[4] - x[0], x[5] - x[1], x[6] - x[2], x[7] - x[3]),
    )


@inlined
def covariance(x: tuple[float, float, float], y: tuple[float, float, float]) -> float:
    """The most by which a product's mixture and the mixtures' product differ, given `edges`."""
    return (x[0] * y[0] + x[1] * y[1] + x[2] * y[2]) / 4
