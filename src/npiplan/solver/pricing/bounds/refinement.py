"""Grid refinement: ever tighter bounds on the cost to go, for one subproblem at one price."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Flags, Floats
from npiplan.model.dynamics import size_and_room
from npiplan.model.relaxation import PADDING, committed
from npiplan.rules.constraints import Constraints
from npiplan.solver.pricing.bounds.backward import room_to_settle, settle
from npiplan.solver.pricing.bounds.cells import ChangePrice, index_planes
from npiplan.solver.pricing.bounds.cost_to_go import FINEST_STEP, GRID, CostToGo, no_bound
from npiplan.solver.pricing.bounds.forward import reach
from npiplan.solver.pricing.bounds.workspace import MAX_CELLS, Workspace
from npiplan.solver.pricing.subproblem import Duals, Subproblem

FIRST_STEP = 0.5
MANY_MEMBERS = 8
_FINEST_FOR_FIRST_TIER = 1 / 8
_STALLED = 0.7
"""The share of the gap that a halving of the cells leaves when other things limit the bound."""


class Multipliers(NamedTuple):
    """Lagrange multipliers on what the grids leave out. Any values give a true bound."""

    shares: Floats
    """Of the prices, by member. They add up to 1 over regions and draws, whatever the packages."""
    surcharge: float = 0.0
    """On severity, for a cap on it."""
    per_change: Callable[[], float] = float
    """For the cap on changes. It takes a search to choose, which most grids never need."""
    ceilings: Floats | float = np.inf
    """By member: the priced value up to which it is worth a grid."""


@dataclass
class GridRefinement:
    """Bounds each member as if it could choose its own sequence, paying its part of the price."""

    problem: Subproblem
    constraints: Constraints
    duals: Duals
    cutoff: float
    """The bounds hold for sequences priced up to this."""
    multipliers: Multipliers
    workspace: Workspace
    at_finest: bool = False
    depth: int = 0
    cells: int = 0
    """In the finest grids so far."""
    cells_in_all: int = 0

    def __post_init__(self) -> None:
        self.cost_to_go = unbounded = no_bound(self.workspace.model.plane_axes)
        tiers, multipliers = self.constraints.tiers, self.multipliers
        self._tiers = [self.problem._replace(**tier.routes._asdict()) for tier in tiers]
        self.problem = problem = self._tiers[-1]
        self._tier, self._step, self._fresh = 0, FIRST_STEP, False
        self._grids = np.zeros(len(problem.start), GRID)
        self._grids["price"] = multipliers.shares * (self.duals.price + multipliers.surcharge)
        self._refund = multipliers.surcharge * self.duals.cap if multipliers.surcharge else 0.0
        self._grids["ceiling"] = multipliers.ceilings
        self._grids["step"] = self._grids["band"] = 1.0
        seeds = size_and_room(problem.model, problem.start)[0] + problem.weeks["imported"].max(
            axis=1
        )
        self._grids["offset"] = 1e-9 * seeds + 1e-12
        if self.workspace.model.has_ceiling:
            self._grids["margin"] = PADDING * problem.weeks["population"][:, 0]
        self._tables = [(unbounded.slots, unbounded.planes)] * len(problem.start)
        outside = committed(problem.model, problem.weeks[:, 0], problem.start)
        weights = np.resize(problem.draw_weights, len(problem.start))
        deaths = self.workspace.model.least_fatality(problem.weeks)
        # Vaccines take up room too, at no cost.
        self._grids["per_room"] = weights * (problem.per_infection + problem.per_death * deaths)
        self._grids["per_room"] *= ~problem.weeks["protection"].any(axis=1)
        self._settled = problem.start["outcome"] + weights * outside
        """By member: what the grids leave out."""
        self._bounds = problem.start["outcome"] + self._grids["price"] * problem.cheapest[0]

    @property
    def lower_bound(self) -> float:
        """No sequence is priced lower."""
        return min(float(self._by_package().min(axis=1).sum()) - self._refund, self.cutoff)

    def refine(self, stop: Flags) -> None:
        """Refine every member's grid, as far as there is room."""
        problem, draws = self.problem, len(self.problem.draw_weights)
        by_package = self._by_package()
        by_region = by_package.min(axis=1, keepdims=True)
        if not np.isfinite(by_region).all():
            self.at_finest = True
            return
        with_the_rest = by_package + (by_region.sum() - by_region) - self._refund
        # Rounding in these sums must not cut off a sequence just under the cutoff.
        dead = np.isinf(with_the_rest)
        headroom = self.cutoff * (1 + 1e-10) - np.where(dead, 0.0, with_the_rest)
        headroom += 1e-10 * np.maximum(-self._settled, 0).sum()
        headroom = np.repeat(np.where(dead, -1.0, headroom).ravel(), draws)
        room = max(MAX_CELLS // len(problem.start), 2)
        self.cells, refined, gap_before = 0, False, self.cutoff - self.lower_bound
        for member in np.flatnonzero(headroom >= 0).tolist():
            most = min(self._bounds[member] + headroom[member], self._grids["ceiling"][member])
            cutoff = most + 1e-10 * abs(self._settled[member]) - self._settled[member]
            refined |= self._refine_member(member, cutoff, room, stop)
        slots, planes = zip(*self._tables, strict=True)
        for name, parts in (("first_slot", slots), ("first_plane", planes)):
            self._grids[name] = np.cumsum([0, *map(len, parts[:-1])])
        joined = [
            parts[0] if len(parts) == 1 else np.concatenate(parts) for parts in (slots, planes)
        ]
        if refined:
            self.cost_to_go = CostToGo(
                *(self._grids.copy(), joined[0], joined[1], self.multipliers.surcharge),
                *(self._refund, self.constraints.tiers[-1].changes_left),
            )
        self.cells_in_all += self.cells
        self._choose_next(refined, gap_before)

    def _choose_next(self, refined: bool, gap_before: float) -> None:
        """Halve the cells while that pays; when it stops paying, the rules left out matter more."""
        self.depth += 1
        fresh, self._fresh = self._fresh, False
        last_tier, finest = self._tier + 1 == len(self._tiers), self._step / 2 < FINEST_STEP
        stalled = (
            self._step <= _FINEST_FOR_FIRST_TIER / 4
            and self.cutoff - self.lower_bound > _STALLED * gap_before
        )
        stalled |= self._tier == 0
        if not refined and len(self._tables) > 1:
            # Most of such a gap comes from letting members differ, which only branching removes.
            self.at_finest = True
        elif not refined and fresh and self._step < FIRST_STEP:
            # The looser tier ruled out too little for cells this fine: start this one coarse.
            self._step, self._grids["slots"] = FIRST_STEP, 0
        elif not refined and not last_tier:
            self._tier, self._step, self._grids["slots"] = self._tier + 1, FIRST_STEP, 0
        elif (
            not last_tier
            and not fresh
            and self._step <= _FINEST_FOR_FIRST_TIER
            and (stalled or finest)
        ):
            self._tier, self._fresh = self._tier + 1, True
        else:
            self._step, self.at_finest = self._step / 2, finest or not refined

    def _by_package(self) -> Floats:
        package_costs = self.duals.package_costs
        bounds: Floats = self._bounds.reshape(*package_costs.shape, -1).sum(axis=2) + package_costs
        return bounds

    def _refine_member(self, member: int, cutoff: float, room: int, stop: Flags) -> bool:
        problem, step = self._tiers[self._tier], self._step
        grids = self._grids[[member, member]]
        grids["tier"][1] = self._tier
        # The more weeks are left, the more a difference in the room matters.
        band = step * self.workspace.model.band / max(problem.weeks.shape[1], 8)
        band *= problem.weeks["population"][member, 0]
        if len(problem.start) >= MANY_MEMBERS:
            # Their first grids may be their last, and lose most along the room.
            band /= 2
        grids["step"][1], grids["band"][1] = step, band
        tiers = self.constraints.tiers
        changes, most_changes = tiers[self._tier].changes, tiers[-1].changes_left[0]
        if self._tier:
            grids["per_change"][1] = self.multipliers.shares[member] * self.multipliers.per_change()
        # The way forward is pruned by the coarser grid, so it pays for changes as that did.
        before, now = (ChangePrice(float(price), changes) for price in grids["per_change"])
        workspace, coarse = self.workspace, self._tables[member]
        if not workspace.size:
            workspace.grow()
        while True:
            cells, arcs, table = workspace.buffers(room)
            most = cutoff + before.per_change * most_changes
            count = reach(problem, member, before, grids, *coarse, most, stop, cells, arcs, table)
            if count >= 0 or stop[0] or workspace.size >= room:
                break
            workspace.grow()
        self.cells += room if count < 0 else count
        if count < 0:
            return False
        planes = np.empty(count, self.cost_to_go.planes.dtype)
        refund = now.per_change * most_changes
        given = problem, member, now, grids, coarse[1], cutoff + refund, cells, arcs, planes
        bound = settle(*given, *room_to_settle(cells, planes))
        bound += self._settled[member] - refund
        # The start is never looked up, and nor is a cell that leads nowhere.
        planes = planes[1:][np.isfinite(planes["constant"][1:])]
        slots = np.empty(2 << len(planes).bit_length(), np.int32)
        index_planes(planes, slots)
        grids["slots"][1] = len(slots)
        self._grids[member], self._tables[member] = grids[1], (slots, planes)
        self._bounds[member] = max(self._bounds[member], min(bound, grids["ceiling"][1]))
        return True
