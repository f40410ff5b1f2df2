"""Building one member's grid of lower bounds from a coarser one.

A pass forward finds the cells that can be reached without passing the ceiling, judged by the
coarser grid, and the box of states that reaches each. A pass back fits a plane under each cell.
"""

import math

import numpy as np

from npiplan.compiled import Flags, Ints, Record, Records, inlined, kernel
from npiplan.epidemic.step import reproduction
from npiplan.options.boxes import (
    BOX_FIELDS,
    PADDING,
    Plane,
    Spread,
    Wards,
    combined,
    deaths_below,
    hospital_bounds,
    infected_reaching,
    patients_range,
    spread_bounds,
    susceptible_reaching,
)
from npiplan.options.fitting import PIECE, fit_plane
from npiplan.options.guide import EMPTY, cell_key, column_of, row_of, slot_of
from npiplan.options.task import Task, final_excess, horizon, load_excess, weight_of
from npiplan.rules.graph import NO_ARC

CELL = np.dtype(
    [
        ("key", np.int64),
        ("node", np.int32),
        ("week", np.int32),
        ("coarse", np.int64),  # the plane of the coarser grid that covers it
        ("first_link", np.int64),
        ("total", np.float64),  # least cost so far plus that plane, over the ways here
        ("spent", np.float64),  # least cost so far
        *((name, np.float64) for name in BOX_FIELDS),
    ]
)
LINK = np.dtype(
    [
        ("level", np.int32),
        ("cell", np.int32),
        *((name, np.float64) for name in ("few", "many", "scarce", "plenty")),
    ]
)
"""A way from a cell to one a week later, open to the states with `few` to `many` infected."""


@inlined
def _week_cost(
    task: Task, member: int, price: float, level: int, spread: Spread, wards: Wards
) -> Plane:
    weight = weight_of(task, member)
    cost = Plane(price * task.level_costs[level], 0.0, 0.0, 0.0)
    cost = combined(cost, weight * task.per_infection, spread.new)
    return combined(cost, weight * task.per_death, wards.deaths)


@inlined
def _through(cost: Plane, spread: Spread, wards: Wards, onward: Record) -> Plane:
    """A week's cost plus a later plane. Its slopes are never negative, so lower bounds carry."""
    total = combined(cost, onward.constant, Plane(1.0, 0.0, 0.0, 0.0))
    total = combined(total, onward.per_susceptible, spread.susceptible)
    total = combined(total, onward.per_infected, spread.infected)
    return combined(total, onward.per_patient, wards.patients)


@inlined
def _over_box(plane: Record, box: Record) -> Plane:
    height = (
        plane.constant
        + plane.per_susceptible * box.least_susceptible
        + plane.per_infected * box.least_infected
        + plane.per_patient * box.least_patients
    )
    return Plane(height, plane.per_susceptible, plane.per_infected, plane.per_patient)


@inlined
def _at_centre(plane: Record, box: Record) -> float:
    height: float = plane.constant + 0.5 * (
        plane.per_susceptible * (box.least_susceptible + box.most_susceptible)
        + plane.per_infected * (box.least_infected + box.most_infected)
        + plane.per_patient * (box.least_patients + box.most_patients)
    )
    return height


@inlined
def _lowest(plane: Plane, box: Record, few: float, many: float) -> float:
    infected = (few if plane.per_infected > 0.0 else many) - box.least_infected
    lowest: float = (
        plane.at_corner
        + plane.per_infected * infected
        + min(plane.per_susceptible, 0.0) * (box.most_susceptible - box.least_susceptible)
        + min(plane.per_patient, 0.0) * (box.most_patients - box.least_patients)
    )
    return lowest


@inlined
def _open(cell: Record, key: int, node: int, week: int, coarse: int) -> None:
    cell.key, cell.node, cell.week, cell.coarse = key, node, week, coarse
    cell.total = cell.spent = np.inf
    cell.least_susceptible = cell.least_infected = cell.least_patients = np.inf
    cell.least_doctors = cell.least_in_bed = np.inf
    cell.most_susceptible = cell.most_infected = cell.most_patients = -np.inf
    cell.most_doctors = cell.most_in_bed = -np.inf


@inlined
def _widen(
    cell: Record,
    susceptible: tuple[float, float],
    infected: tuple[float, float],
    patients: tuple[float, float],
    doctors: tuple[float, float],
    in_bed: tuple[float, float],
) -> None:
    cell.least_susceptible = min(cell.least_susceptible, susceptible[0])
    cell.most_susceptible = max(cell.most_susceptible, susceptible[1])
    cell.least_infected = min(cell.least_infected, infected[0])
    cell.most_infected = max(cell.most_infected, infected[1])
    cell.least_patients = min(cell.least_patients, patients[0])
    cell.most_patients = max(cell.most_patients, patients[1])
    cell.least_doctors = min(cell.least_doctors, doctors[0])
    cell.most_doctors = max(cell.most_doctors, doctors[1])
    cell.least_in_bed = min(cell.least_in_bed, in_bed[0])
    cell.most_in_bed = max(cell.most_in_bed, in_bed[1])


@inlined
def _within(
    low: float, high: float, edge: float, far_edge: float, margin: float
) -> tuple[float, float]:
    return max(low, edge - margin), min(high, far_edge + margin)


@inlined
def _rehash(slots: Ints, cells: Records, first: int, end: int) -> None:
    for slot in range(len(slots)):
        slots[slot] = EMPTY
    for number in range(first, end):
        slots[slot_of(cells[number].key, slots, cells)] = number


@kernel
def reach(
    task: Task,
    member: int,
    grids: Records,
    coarse_slots: Ints,
    coarse_planes: Records,
    ceiling: float,
    stop: Flags,
    cells: Records,
    links: Records,
    table: Ints,
) -> int:
    """Fill `cells` and `links` for `grids[1]`, whose cells divide those of `grids[0]`.

    Returns the number of cells, or -1 if there is not room for them.
    """
    coarse, grid, start, linear = grids[0], grids[1], task.start[member], task.linear
    weeks, child, cheapest = horizon(task), task.child, task.cheapest
    limited = task.limited and task.may_fail < weight_of(task, member)
    halvings, row_ratio = round(math.log2(coarse.step / grid.step)), math.exp(grid.step)
    margin = 0.0 if linear else PADDING * task.weeks[member, 0].population
    root = cells[0]
    _open(root, 0, 0, 0, EMPTY)
    susceptible = 0.0 if linear else start.susceptible
    _widen(
        root,
        (susceptible, susceptible),
        (start.infected, start.infected),
        (start.patients, start.patients),
        (start.doctors, start.doctors),
        (start.in_bed_before, start.in_bed_before),
    )
    root.total = root.spent = 0.0
    count, link_count, number, layer_end, slots = 1, 0, 0, 0, table[:0]
    while number < count:
        box = cells[number]
        box.first_link, t = link_count, box.week
        number += 1
        if t == weeks:
            continue
        if number > layer_end:
            # Only the next week's cells are looked up, so a small table serves and stays cached.
            layer_end, slots = count, table[: max(len(slots), 64)]
            _rehash(slots, cells, count, count)
        if stop[0]:
            return -1
        week = task.weeks[member, t]
        wards = hospital_bounds(linear, week, box)
        here = Plane(0.0, 0.0, 0.0, 0.0)
        if box.coarse != EMPTY:
            here = _over_box(coarse_planes[box.coarse], box)
        for level in range(child.shape[1]):
            node = child[box.node, level]
            if node == NO_ARC:
                continue
            spread = spread_bounds(linear, week, task.reductions[level], box)
            cost = _week_cost(task, member, grid.price, level, spread, wards)
            least = spread.infected.at_corner * (1.0 - PADDING)
            most = spread.most_infected * (1.0 + PADDING)
            scarce = max(spread.least_susceptible - margin, 0.0)
            plenty = spread.most_susceptible + margin
            columns = range(column_of(grid, scarce), column_of(grid, plenty) + 1)
            row = row_of(grid, least) - 1
            far_edge = grid.few * math.exp((row + 1) * grid.step)
            while far_edge * (1.0 - PADDING) - grid.few <= most:
                row, edge, far_edge = row + 1, far_edge, far_edge * row_ratio
                infected = _within(
                    least, most, edge - grid.few, far_edge - grid.few, far_edge * PADDING
                )
                few, many = infected_reaching(box, spread, infected[0], infected[1])
                patients = patients_range(week, wards, few, many)
                if limited:
                    excess = load_excess(task, member, t + 1, patients[0])
                    if t == weeks - 1:
                        growth = reproduction(week, spread.least_local, box.most_infected)
                        growth *= (1.0 - PADDING) if box.least_infected > 0.0 else 0.0
                        excess = max(excess, final_excess(task, week, growth, infected[0]))
                    if excess > 0.0:
                        continue
                spent = box.spent + _lowest(cost, box, few, many)
                if spent + grid.price * cheapest[node] > ceiling:
                    continue
                for column in columns:
                    total, covering = spent, EMPTY
                    if coarse.slots:
                        over = task.tier_nodes[coarse.tier, node]
                        key = cell_key(over, row >> halvings, column >> halvings)
                        covering = coarse_slots[slot_of(key, coarse_slots, coarse_planes)]
                        if covering == EMPTY:
                            continue
                        onward = _through(cost, spread, wards, coarse_planes[covering])
                        rise = _lowest(combined(onward, -1.0, here), box, few, many)
                        total = max(box.total + rise, box.spent + _lowest(onward, box, few, many))
                        if total > ceiling:
                            continue
                    if count == len(cells) - 1 or link_count == len(links):
                        return -1
                    if 2 * (count - layer_end) >= len(slots):
                        slots = table[: 2 * len(slots)]
                        _rehash(slots, cells, layer_end, count)
                    key = cell_key(node, row, column)
                    slot = slot_of(key, slots, cells)
                    if slots[slot] == EMPTY:
                        slots[slot] = count
                        _open(cells[count], key, node, t + 1, covering)
                        count += 1
                    cell, link = cells[slots[slot]], links[link_count]
                    cell.total, cell.spent = min(cell.total, total), min(cell.spent, spent)
                    _widen(
                        cell,
                        _within(
                            scarce, plenty, column * grid.band, (column + 1) * grid.band, margin
                        ),
                        infected,
                        patients,
                        (wards.least_doctors, wards.most_doctors),
                        (wards.least_in_bed, wards.most_in_bed),
                    )
                    link.level, link.cell, link.few, link.many = level, slots[slot], few, many
                    link.scarce, link.plenty = susceptible_reaching(
                        box,
                        spread,
                        few,
                        many,
                        column * grid.band - margin,
                        (column + 1) * grid.band + margin,
                    )
                    link_count += 1
    cells[count].first_link = link_count
    return count


@inlined
def _tail(task: Task, member: int, box: Record) -> Plane:
    """The deaths of the two weeks after the horizon; infinite if they pass a limit."""
    t = horizon(task)
    wards = hospital_bounds(task.linear, task.weeks[member, t], box)
    patients = patients_range(task.weeks[member, t], wards, box.least_infected, box.most_infected)[
        0
    ]
    limited = task.limited and task.may_fail < weight_of(task, member)
    if limited and load_excess(task, member, t + 1, patients) > 0.0:
        return Plane(np.inf, 0.0, 0.0, 0.0)
    last = deaths_below(task.linear, task.weeks[member, t + 1], patients)
    deaths = combined(
        wards.deaths, last.at_corner - last.per_patient * patients, Plane(1.0, 0.0, 0.0, 0.0)
    )
    deaths = combined(deaths, last.per_patient, wards.patients)
    return combined(Plane(0.0, 0.0, 0.0, 0.0), weight_of(task, member) * task.per_death, deaths)


@inlined
def _note(
    piece: Record, plane: Plane, box: Record, few: float, many: float, scarce: float, plenty: float
) -> None:
    piece.at_corner, piece.per_susceptible = plane.at_corner, plane.per_susceptible
    piece.per_infected, piece.per_patient = plane.per_infected, plane.per_patient
    piece.scarce, piece.plenty = scarce - box.least_susceptible, plenty - box.least_susceptible
    piece.few, piece.many = few - box.least_infected, many - box.least_infected


@kernel
def settle(
    task: Task,
    member: int,
    grids: Records,
    coarse_planes: Records,
    ceiling: float,
    cells: Records,
    links: Records,
    planes: Records,
) -> float:
    """Fit each cell's plane, from the last week back. Returns the bound at the start.

    A cell that can now be seen to lead past the ceiling is left with an infinite plane.
    """
    grid, widest = grids[1], 1
    for number in range(len(planes)):
        widest = max(widest, cells[number + 1].first_link - cells[number].first_link)
    pieces, flats = np.empty(widest, PIECE), np.empty(len(planes))
    for number in range(len(planes) - 1, -1, -1):
        box, count, flat = cells[number], 0, np.inf
        if box.week == horizon(task):
            tail = _tail(task, member, box)
            if tail.at_corner < np.inf:
                _note(
                    pieces[0],
                    tail,
                    box,
                    box.least_infected,
                    box.most_infected,
                    box.least_susceptible,
                    box.most_susceptible,
                )
                count, flat = 1, 0.0
        else:
            week, level = task.weeks[member, box.week], -1
            wards = hospital_bounds(task.linear, week, box)
            for index in range(box.first_link, cells[number + 1].first_link):
                link = links[index]
                if flats[link.cell] == np.inf:
                    continue
                if link.level != level:
                    level = link.level
                    spread = spread_bounds(task.linear, week, task.reductions[level], box)
                    cost = _week_cost(task, member, grid.price, level, spread, wards)
                onward = _through(cost, spread, wards, planes[link.cell])
                _note(pieces[count], onward, box, link.few, link.many, link.scarce, link.plenty)
                count += 1
                flat = min(flat, _lowest(cost, box, link.few, link.many) + flats[link.cell])
        fit_plane(pieces[:count], box, flat, planes[number])
        if box.coarse != EMPTY and _at_centre(coarse_planes[box.coarse], box) > _at_centre(
            planes[number], box
        ):
            planes[number] = coarse_planes[box.coarse]
        planes[number].key = box.key
        flats[number] = max(flat, _over_box(planes[number], box).at_corner)
    for number in range(1, len(planes)):
        box = cells[number]
        plane = _over_box(planes[number], box)
        total = box.spent + plane.at_corner
        if box.coarse != EMPTY:
            gain = combined(plane, -1.0, _over_box(coarse_planes[box.coarse], box))
            total = max(
                total, box.total + _lowest(gain, box, box.least_infected, box.most_infected)
            )
        if total > ceiling:
            planes[number].constant = np.inf
    return _over_box(planes[0], cells[0]).at_corner


@kernel
def index_planes(planes: Records, slots: Ints) -> None:
    _rehash(slots, planes, 0, len(planes))
