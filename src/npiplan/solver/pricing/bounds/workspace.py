"""Each thread's room for the passes over a grid."""

import threading

import numpy as np

from npiplan.compiled import Ints, Records
from npiplan.model.base import Model
from npiplan.solver.pricing.bounds.cells import ARC, cell_type

MAX_CELLS = 3_000_000
"""In all the grids of one problem."""
_FIRST_ROOM = 50_000
_ARCS_PER_CELL = 12


class _Buffers(threading.local):
    cells: Records
    arcs: Records
    table: Ints
    size = 0


class Workspace:
    """It grows as passes need, and serves those that follow."""

    def __init__(self, model: Model) -> None:
        self.model, self._own = model, _Buffers()

    @property
    def size(self) -> int:
        return self._own.size

    def buffers(self, room: int) -> tuple[Records, Records, Ints]:
        """Cells, arcs and a hash table, for as much of this room as there is."""
        own = self._own
        return own.cells[:room], own.arcs[: _ARCS_PER_CELL * room], own.table

    def grow(self) -> None:
        own = self._own
        own.size = min(max(4 * own.size, _FIRST_ROOM), MAX_CELLS)
        own.cells = np.empty(own.size, cell_type(self.model.box_axes))
        own.arcs = np.empty(_ARCS_PER_CELL * own.size, ARC)
        own.table = np.empty(1 << (6 * own.size + 64).bit_length(), np.int32)

    def release(self) -> None:
        """Free every thread's room. Pools are in cycles, and would hold it until a collection."""
        self._own = _Buffers()
