"""The pass back over a grid: a plane under the cost of the weeks left, for each cell."""

import numpy as np

from npiplan.compiled import Floats, Record, Records, in_place_kernel, inlined
from npiplan.model import relaxation
from npiplan.solver.pricing.bounds.cells import (
    ChangePrice,
    Part,
    binds,
    cost_of,
    lowest,
    over_box,
    through,
    weights_of,
    whole,
)
from npiplan.solver.pricing.bounds.cost_to_go import EMPTY, is_coarse
from npiplan.solver.pricing.bounds.fitting import clearance, empty_pieces, fit_plane, note_piece
from npiplan.solver.pricing.subproblem import Subproblem


@inlined
def _at_centre(plane: Record, box: Record) -> float:
    height: float = plane.constant
    for axis in range(len(plane.slopes)):
        height += 0.5 * plane.slopes[axis] * (box.low[axis] + box.high[axis])
    return height


@inlined
def _drop_past(
    cutoff: float, bound: float, cells: Records, arcs: Records, planes: Records, totals: Floats
) -> None:
    """Make a plane infinite where the least total over the ways to its cell is past the cutoff.

    A total is the cost so far plus the plane. It starts as the bound, and each arc adds its rise.
    """
    for number in range(len(planes)):
        totals[number] = np.inf if number else bound
    for number in range(len(planes)):
        total = totals[number]
        if total > cutoff:
            planes[number].constant = np.inf
            continue
        for index in range(cells[number].first_arc, cells[number + 1].first_arc):
            arc = arcs[index]
            totals[arc.cell] = min(totals[arc.cell], total + arc.rise)


def room_to_settle(cells: Records, planes: Records) -> tuple[Floats, Floats]:
    """The `pieces` and `flats` that `settle` works in."""
    widest = np.diff(cells["first_arc"][: len(planes) + 1]).max(initial=1)
    return empty_pieces(widest, planes["slopes"].shape[1]), np.empty(len(planes))


@in_place_kernel
def settle(
    problem: Subproblem,
    member: int,
    changing: ChangePrice,
    grids: Records,
    coarse_planes: Records,
    cutoff: float,
    cells: Records,
    arcs: Records,
    planes: Records,
    pieces: Floats,
    flats: Floats,
) -> float:
    """Fit each cell's plane, from the last week back. Returns the bound at the start.

    A cell that can now be seen to lead past the cutoff is left with an infinite plane.
    """
    model, weeks, weights = problem.model, problem.weeks[member], weights_of(problem, member)
    coarse, least_slopes = is_coarse(grids[1]), relaxation.least_slopes(model)
    limits = problem.limits[: len(problem.limits) if binds(problem, member) else 0]
    for number in range(len(planes) - 1, -1, -1):
        box, plane, count, flat = cells[number], planes[number], 0, np.inf
        if box.week == problem.counted:
            final = relaxation.final_cost(model, weeks, weights, limits, box, coarse)
            if final[0] < np.inf:
                note_piece(pieces[0], final, box, whole(box))
                count, flat = 1, 0.0
        else:
            week, level, level_cost = weeks[box.week], -1, 0.0
            shared = relaxation.for_all_levels(model, weeks, box, coarse)
            # In the order of the cells, so that memory is read in one direction.
            for index in range(cells[number + 1].first_arc - 1, box.first_arc - 1, -1):
                arc = arcs[index]
                if flats[arc.cell] == np.inf:
                    arc.rise = np.inf
                    continue
                if arc.level != level:
                    level, reduction = arc.level, problem.reductions[arc.level]
                    level_cost = cost_of(problem, grids[1].price, changing, box, level)
                    chosen = relaxation.transition(model, week, reduction, weights, box, shared)
                part = Part(arc.low_room, arc.high_room, arc.low_size, arc.high_size)
                onward = through(model, chosen, level_cost, planes[arc.cell])
                note_piece(pieces[count], onward, box, part)
                count += 1
                flat = min(flat, level_cost + chosen.least_cost + flats[arc.cell])
        fit_plane(pieces[:count], least_slopes, box, flat, coarse, plane)
        if box.coarse != EMPTY:
            inherited = coarse_planes[box.coarse]
            if _at_centre(inherited, box) > _at_centre(plane, box):
                planes[number] = inherited
        plane.key = box.key
        own = over_box(model, plane, box)
        flats[number] = max(flat, lowest(own, box, whole(box)))
        for index in range(box.first_arc, cells[number + 1].first_arc):
            if flats[arcs[index].cell] != np.inf:
                count -= 1
                arcs[index].rise = clearance(pieces[count], own) - own[0]
    bound: float = over_box(model, planes[0], cells[0])[0]
    _drop_past(cutoff, bound, cells, arcs, planes, flats)
    return bound
