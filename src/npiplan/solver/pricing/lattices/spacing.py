"""Where a lattice's rows and columns lie, by formulas that give a state's cell with no search.

Columns are even in the room, and rows about even in the logarithm of the size plus an offset.
Rounding can put a state a hair outside its cell, which changes its height by no more than rounding.
"""

import numpy as np

from npiplan.compiled import Floats, Ints, Record, Records, inlined
from npiplan.model.lattice import larger, lesser

SPACING = np.dtype(
    [(name, np.int64) for name in ("rows", "columns", "first_point")]
    + [(name, np.float64) for name in ("per_room", "offset", "first_bits", "per_bit")]
)
"""Of one member in one week. The members' points lie end to end."""
_OFFSETS = 1e-6, 2e-4
"""The least and the most, as shares of the people. Between them it follows the usual size."""


def _bits(values: Floats) -> Floats:
    """They rise evenly from each power of two to the next, and so stand in for a logarithm."""
    return values.view(np.int64).astype(float)


def _parts(counts: Ints) -> Floats:
    """By member, even steps from 0 to 1, where it stays."""
    parts: Floats = np.minimum(np.arange(counts.max()) / (counts[:, None] - 1), 1)
    return parts


def spaced(
    people: Floats, most_room: Floats, usual_size: Floats, rows: Ints, columns: Ints
) -> tuple[Floats, Floats, Records]:
    """The columns' rooms, the rows' sizes and `SPACING`, by week and member."""
    spacings = np.empty(most_room.shape, SPACING)
    spacings["rows"], spacings["columns"] = rows, columns
    spacings["first_point"] = np.cumsum(rows * columns) - rows * columns
    offset = spacings["offset"] = np.clip(usual_size / 8, *np.outer(_OFFSETS, people))
    first = spacings["first_bits"] = _bits(offset)
    span = _bits(offset + 1.000001 * people) - first
    spacings["per_room"], spacings["per_bit"] = (columns - 1) / most_room, (rows - 1) / span
    sizes = (first[..., None] + span[..., None] * _parts(rows)).astype(np.int64, "C").view(float)
    sizes -= offset[..., None]
    sizes[..., 0] = 0
    return np.ascontiguousarray(most_room[..., None] * _parts(columns)), sizes, spacings


@inlined
def row_of(spacing: Record, size: float) -> int:
    bits = np.float64(np.float64(larger(size, 0.0) + spacing.offset).view(np.int64))
    return int(
        lesser(larger((bits - spacing.first_bits) * spacing.per_bit, 0.0), spacing.rows - 2.0)
    )


@inlined
def column_of(spacing: Record, room: float) -> int:
    return int(lesser(larger(room * spacing.per_room, 0.0), spacing.columns - 2.0))
