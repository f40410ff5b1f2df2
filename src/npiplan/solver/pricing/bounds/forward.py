"""The pass forward over a grid: which cells can be reached, and the box of states in each.

A way on is dropped if the coarser grid shows that it leads past the cutoff.
"""

import math
from typing import Any

import numpy as np

from npiplan.compiled import Flags, Ints, Record, Records, in_place_kernel, inlined
from npiplan.model import relaxation
from npiplan.model.limits import infected_excess, load_excess
from npiplan.model.planes import combined
from npiplan.model.relaxation import PADDING, ROOM, SIZE, Range
from npiplan.rules.graph import NO_ARC
from npiplan.solver.pricing.bounds.cells import (
    ChangePrice,
    Part,
    binds,
    cost_of,
    level_plane,
    lowest,
    over_box,
    rehash,
    through,
    weights_of,
)
from npiplan.solver.pricing.bounds.cost_to_go import (
    EMPTY,
    cell_key,
    column_of,
    is_coarse,
    row_of,
    slot_of,
)
from npiplan.solver.pricing.bounds.envelope import (
    next_room,
    rooms_leading_to,
    sizes_leading_to,
)
from npiplan.solver.pricing.subproblem import Subproblem


@inlined
def _open(cell: Record, key: int, node: int, week: int, coarse: int) -> None:
    cell.key, cell.node, cell.week, cell.coarse = key, node, week, coarse
    cell.total = cell.spent = np.inf
    for axis in range(len(cell.low)):
        cell.low[axis], cell.high[axis] = np.inf, -np.inf


@inlined
def _widen(cell: Record, axis: int, low: float, high: float) -> None:
    cell.low[axis], cell.high[axis] = min(cell.low[axis], low), max(cell.high[axis], high)


@inlined
def _within(reach: Range, edge: float, far_edge: float) -> Range:
    return max(reach[0], edge), min(reach[1], far_edge)


@inlined
def _passes_a_limit(
    problem: Subproblem, member: int, t: int, growth: float, size: float, lows: Any
) -> bool:
    """Whether even the lowest state there can be after week t is too high."""
    weeks, excess = problem.weeks[member], 0.0
    if t + 1 < len(weeks):
        loads = relaxation.least_loads(problem.model, weeks[t + 1], size, lows)
        excess = load_excess(problem.limits, t + 1, loads)
    left = problem.horizon - 1 - t
    return max(excess, infected_excess(problem.limits, weeks[t], left, growth, size)) > 0.0


@in_place_kernel
def reach(
    problem: Subproblem,
    member: int,
    changing: ChangePrice,
    grids: Records,
    coarse_slots: Ints,
    coarse_planes: Records,
    cutoff: float,
    stop: Flags,
    cells: Records,
    arcs: Records,
    table: Ints,
) -> int:
    """Fill `cells` and `arcs` for `grids[1]`, whose cells divide those of `grids[0]`.

    Returns the number of cells, or -1 if there is not room for them.
    """
    coarse, grid, model, child = grids[0], grids[1], problem.model, problem.child
    halvings, row_ratio = round(math.log2(coarse.step / grid.step)), math.exp(grid.step)
    limited, weights, margin = binds(problem, member), weights_of(problem, member), grid.margin

    root = cells[0]
    _open(root, 0, 0, 0, EMPTY)
    point = relaxation.coordinates(model, problem.weeks[member, 0], problem.start[member])
    for axis in range(len(point)):
        _widen(root, axis, point[axis], point[axis])
    root.total, root.spent, root.usual = 0.0, 0.0, point[SIZE + 1]

    count, arc_count, number, layer_end, slots = 1, 0, 0, 0, table[:64]
    while number < count:
        box = cells[number]
        box.first_arc, t = arc_count, box.week
        number += 1
        if t == problem.counted:
            continue
        if number > layer_end:
            # Only the next week's cells are looked up, so a small table serves and stays cached.
            layer_end = count
            rehash(slots, cells, count, count)
        if stop[0]:
            return -1
        week = problem.weeks[member, t]
        shared = relaxation.for_all_levels(model, problem.weeks[member], box, is_coarse(grid))
        here = level_plane(model, 0.0)
        if box.coarse != EMPTY:
            here = over_box(model, coarse_planes[box.coarse], box)
        for level in range(child.shape[1]):
            node = child[box.node, level]
            if node == NO_ARC:
                continue
            reduction = problem.reductions[level]
            level_cost = cost_of(problem, grid.price, changing, box, level)
            chosen = relaxation.transition(model, week, reduction, weights, box, shared)
            lines, spent = chosen.envelope, box.spent + level_cost + chosen.least_cost
            if spent + grid.price * problem.cheapest[node] > cutoff:
                continue
            over = problem.tier_nodes[coarse.tier, node]
            all_sizes = lines.sizes[0] * (1.0 - PADDING), lines.sizes[1] * (1.0 + PADDING)
            if all_sizes[0] > all_sizes[1]:
                continue  # The box holds no real state.
            row = row_of(grid, all_sizes[0]) - 1
            far_edge = grid.offset * math.exp((row + 1) * grid.step)
            while far_edge * (1.0 - PADDING) - grid.offset <= all_sizes[1]:
                row, edge, far_edge = row + 1, far_edge * (1.0 - PADDING), far_edge * row_ratio
                size = _within(
                    all_sizes, edge - grid.offset, far_edge * (1.0 + PADDING) - grid.offset
                )
                sizes = sizes_leading_to(box, lines, size)
                lows, highs, usual = relaxation.carried(model, week, chosen, box, sizes, size)
                if limited and _passes_a_limit(
                    problem, member, t, chosen.least_growth, size[0], lows
                ):
                    continue
                reached = next_room(box, lines, sizes)
                held = _within(reached, lines.rooms[0], lines.rooms[1])
                all_room = max(held[0] - margin, 0.0), max(held[1], 0.0) + margin
                if all_room[0] > all_room[1]:
                    continue
                for column in range(column_of(grid, all_room[0]), column_of(grid, all_room[1]) + 1):
                    band = column * grid.band - margin, (column + 1) * grid.band + margin
                    # A way here can slip from column to column, but the infections were paid for.
                    over_it = root.low[ROOM] - band[1] - size[1] - box.high[SIZE]
                    paid = max(spent, grid.per_room * over_it)
                    if paid > cutoff:
                        continue
                    rooms = rooms_leading_to(box, lines, reached, band)
                    part = Part(rooms[0], rooms[1], sizes[0], sizes[1])
                    total, covering = paid, EMPTY
                    if coarse.slots:
                        key = cell_key(over, row >> halvings, column >> halvings)
                        covering = coarse_slots[slot_of(key, coarse_slots, coarse_planes)]
                        if covering == EMPTY:
                            continue
                        onward = through(model, chosen, level_cost, coarse_planes[covering])
                        rise = lowest(combined(onward, -1.0, here), box, part)
                        total = max(box.total + rise, box.spent + lowest(onward, box, part))
                        if total > cutoff:
                            continue
                    if count == len(cells) - 1 or arc_count == len(arcs):
                        return -1
                    if 3 * (count - layer_end) >= len(slots):
                        slots = table[: 2 * len(slots)]
                        rehash(slots, cells, layer_end, count)
                    key = cell_key(node, row, column)
                    slot = slot_of(key, slots, cells)
                    if slots[slot] == EMPTY:
                        slots[slot] = count
                        _open(cells[count], key, node, t + 1, covering)
                        count += 1
                    cell, arc = cells[slots[slot]], arcs[arc_count]
                    cell.usual = usual if total < cell.total else cell.usual
                    cell.total, cell.spent = min(cell.total, total), min(cell.spent, paid)
                    room = _within(all_room, band[0], band[1])
                    _widen(cell, ROOM, room[0], room[1])
                    _widen(cell, SIZE, size[0], size[1])
                    for axis in range(len(lows)):
                        _widen(cell, SIZE + 1 + axis, lows[axis], highs[axis])
                    arc.level, arc.cell = level, slots[slot]
                    arc.low_room, arc.high_room, arc.low_size, arc.high_size = part
                    arc_count += 1
    cells[count].first_arc = arc_count
    return count
