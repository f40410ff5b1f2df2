"""Ever finer guides for one task at one price."""

import threading
from dataclasses import dataclass

import numpy as np

from npiplan.compiled import Flags, Floats, Ints, Records
from npiplan.options.constraints import Constraints
from npiplan.options.grid import CELL, LINK, index_planes, reach, settle
from npiplan.options.guide import FINEST_STEP, GRID, NO_GUIDE, PLANE, Guide
from npiplan.options.task import Task, Terms

# The first grid has one cell to a rule node. Each later step divides the one before.
STEPS = tuple(step for step in (2.0**-n for n in range(-1, 11)) if step >= FINEST_STEP)
LOOSE = [1, 0.125, 0.125]
BAND = [16]
W = [0.5, 0, 0.5]
MAX_CELLS = 3_000_000
"""In all the grids of one task."""

_LINKS_PER_CELL = 8
_workspace = threading.local()


def _buffers() -> tuple[Records, Records, Ints]:
    """Room for one pass. Pages are only claimed as they are written, and are reused after."""
    if not hasattr(_workspace, "buffers"):
        table = np.empty(1 << (2 * MAX_CELLS + 64).bit_length(), np.int32)
        cells, links = np.empty(MAX_CELLS, CELL), np.empty(_LINKS_PER_CELL * MAX_CELLS, LINK)
        _workspace.buffers = cells, links, table
    buffers: tuple[Records, Records, Ints] = _workspace.buffers
    return buffers


@dataclass
class Ladder:
    """Bounds each member as if it could choose its own sequence, paying its part of the price."""

    task: Task
    constraints: Constraints
    terms: Terms
    ceiling: float
    """The guides hold for sequences priced up to this."""
    price_parts: Floats
    """By member. They add up to 1 over regions and draws, whichever packages are chosen."""
    surcharge: float
    rung: int = 0
    cells: int = 0
    """In the finest grids so far."""
    guide: Guide = NO_GUIDE

    def __post_init__(self) -> None:
        self._rungs = [(self.task, step, False) for step in STEPS]
        if nested := self.constraints.nested_routes:
            self.task, looser = (self.task._replace(**routes._asdict()) for routes in nested)
            self._rungs = [(looser, step, True) for step in STEPS if LOOSE[0] >= step >= LOOSE[1]]
            self._rungs += [(self.task, step, False) for step in STEPS if step <= LOOSE[2]]
        task = self.task
        self._refund = self.surcharge * self.terms.cap if self.surcharge else 0.0
        self._grids = np.zeros(len(task.start), GRID)
        self._grids["price"] = self.price_parts * (self.terms.price + self.surcharge)
        self._grids["step"] = self._grids["band"] = 1.0
        self._grids["few"] = (
            1e-9 * (task.start["infected"] + task.weeks["imported"].max(axis=1)) + 1e-12
        )
        self._tables = [(NO_GUIDE.slots, NO_GUIDE.planes)] * len(task.start)
        self._bounds = task.start["outcome"] + self._grids["price"] * task.cheapest[0]

    @property
    def floor(self) -> float:
        """No sequence is priced lower."""
        return min(float(self._by_package().min(axis=1).sum()) - self._refund, self.ceiling)

    @property
    def at_top(self) -> bool:
        return self.rung == len(self._rungs)

    def climb(self, stop: Flags) -> None:
        """Refine every member's grid, as far as there is room."""
        task, draws = self.task, len(self.task.draw_weights)
        by_package = self._by_package()
        by_region = by_package.min(axis=1, keepdims=True)
        if not np.isfinite(by_region).all():
            self.rung = len(self._rungs)
            return
        with_the_rest = by_package + (by_region.sum() - by_region) - self._refund
        # Rounding in these sums must not cut off a sequence just under the ceiling.
        headroom = np.repeat(self.ceiling * (1 + 1e-10) - with_the_rest.ravel(), draws)
        room = MAX_CELLS // len(task.start)
        self.cells, refined = 0, False
        for member in np.flatnonzero(headroom >= 0).tolist():
            ceiling = self._bounds[member] + headroom[member] - task.start["outcome"][member]
            refined |= self._refine(member, ceiling, room, stop)
        self.rung = self.rung + 1 if refined else len(self._rungs)
        slots, planes = zip(*self._tables, strict=True)
        for name, parts in (("first_slot", slots), ("first_plane", planes)):
            self._grids[name] = np.cumsum([0, *map(len, parts[:-1])])
        joined = [
            parts[0] if len(parts) == 1 else np.concatenate(parts) for parts in (slots, planes)
        ]
        self.guide = Guide(self._grids, joined[0], joined[1], self.surcharge, self._refund)

    def _by_package(self) -> Floats:
        tolls = self.terms.tolls
        bounds: Floats = self._bounds.reshape(*tolls.shape, -1).sum(axis=2) + tolls
        return bounds

    def _refine(self, member: int, ceiling: float, room: int, stop: Flags) -> bool:
        task, step, loose = self._rungs[self.rung]
        grids = self._grids[[member, member]]
        grids["loose"][1] = loose
        grids["ws"], grids["wi"], grids["wc"] = W
        # A share d fewer susceptible lowers the infected by about d / 2 for every week left.
        band = step * task.weeks["population"][member, 0] * BAND[0] / max(task.weeks.shape[1], 8)
        grids["step"][1], grids["band"][1] = step, 1e100 * step if task.linear else band
        cells, links, table = _buffers()
        count = reach(
            task,
            member,
            grids,
            *self._tables[member],
            ceiling,
            stop,
            cells[: max(room, 2)],
            links,
            table,
        )
        self.cells += room if count < 0 else count
        if count < 0:
            return False
        planes = np.empty(count, PLANE)
        bound = settle(task, member, grids, cells, links, planes) + task.start["outcome"][member]
        # The start is never looked up, and nor is a cell that leads nowhere.
        planes = planes[1:][np.isfinite(planes["constant"][1:])]
        slots = np.empty(2 << len(planes).bit_length(), np.int32)
        index_planes(planes, slots)
        grids["slots"][1] = len(slots)
        self._grids[member], self._tables[member] = grids[1], (slots, planes)
        self._bounds[member] = max(self._bounds[member], bound)
        return True
