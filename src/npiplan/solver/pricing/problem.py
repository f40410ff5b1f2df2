"""One unit's pricing problem. `master.pricing` says what each step does."""

import numpy as np

from npiplan.compiled import Ints
from npiplan.solver.pricing.bounds.workspace import Workspace
from npiplan.solver.pricing.column_pool import ColumnPool
from npiplan.solver.pricing.columns import Columns
from npiplan.solver.pricing.exact import ExactPricing, enumerate_all, find_hull
from npiplan.solver.pricing.heuristics import search_near, search_widely

_MOST_PRICED_REGIONS = 24


class PricingProblem(ColumnPool):
    exact: ExactPricing | None = None

    @property
    def size(self) -> float:
        return self.unit.constraints.tree_size * self.members * self.work

    @property
    def members(self) -> int:
        return len(self.problem.start)

    @property
    def entangled_size(self) -> float:
        regions, packages = self.duals.package_costs.shape
        # Grids for so many regions cannot get fine enough where hospitals are only priced.
        crowded = regions > _MOST_PRICED_REGIONS and self.model.pooling
        return self.size if crowded or min(regions, packages) > 1 else 0.0

    def seed(self, exhaustive: bool) -> None:
        self.can_enumerate = exhaustive and not self.model.plane_axes
        counts_health = self.problem.per_infection or self.problem.per_death
        if exhaustive and counts_health and not self.supplies.kinds:
            enumerate_all(self)
        else:
            find_hull(self)
        if not self.has_hull:
            self.add(self.unit.constraints.extremes, 0.0)

    def borrow(self, sequences: Ints) -> None:
        """Start from sequences that did well elsewhere, rather than from the extremes."""
        self.add(sequences)
        self.attempt = self.closest if len(self.columns.severity) else None

    def suggest(self, levels: Ints) -> None:
        self.borrow(levels[self.unit.regions[:1]])

    def adopt(self, column: Columns) -> Columns:
        # The plan that a search starts from is usually each unit's cheapest column.
        is_first = self.columns.sequences[:1].tobytes() == column.sequences.tobytes()
        if is_first and self.complete and not self.supplies.kinds:
            return Columns(column.severity, self.columns.outcome[:1], *column[2:])
        by_package = self.table(column.sequences)[0]
        outcome = by_package[np.arange(len(by_package)), column.packages[0]].sum()
        own = column._replace(outcome=np.array([outcome]))
        if not self.has_hull:
            self.columns = Columns.of([self.columns, own], self.keeps_dominated)
        return own

    def improve(self) -> None:
        if not self.has_hull:
            extremes = self.unit.constraints.extremes.copy() if self.attempt is None else ()
            search_near(self, [self.closest, *extremes])

    def explore(self, steps: float) -> None:
        if not self.has_hull:
            search_widely(self, steps)

    def spend(self, column: Columns, severity: float) -> None:
        if not self.complete:
            duals = self.duals._replace(price=0.0, cap=min(severity, self.unit.cap))
            search_near(self, [column.sequences[0].copy()], duals)

    def restart_bound(self, workspace: Workspace) -> None:
        self.exact = ExactPricing(self, workspace)

    def lower_bound(self) -> float:
        assert self.exact
        return self.exact.lower_bound()

    def proved_severity(self) -> float:
        price = self.duals.price
        return min(self.lower_bound(), self.best()) / price if self.exact and price else 0.0

    def bound_cheaply(self, usual: float) -> None:
        assert self.exact
        self.exact.bound_cheaply(usual)

    def tighten(self, slack: float, enough: float, cells_to_keep: int) -> None:
        assert self.exact
        before = self.best()
        self.exact.tighten(slack, enough, cells_to_keep)
        if self.best() < before:
            self.improve()

    def neighbours(self, levels: Ints) -> dict[int, tuple[Ints | None, Ints | None]]:
        region = self.unit.regions[0]
        sequence = levels[region]
        self.add(sequence[None])
        if not self.complete:
            search_near(self, [sequence.copy()], keep_all=True)
        held, close = self.columns, 1e-12
        severity = self.problem.level_costs[sequence].sum()
        outcome = self.table(sequence[None]).sum()
        laxer = held.sequences[held.severity < severity * (1 - close)]
        better = (held.severity > severity * (1 + close)) & (held.outcome < outcome * (1 - close))
        stricter = held.sequences[better]
        return {region: (laxer[-1] if len(laxer) else None, stricter[0] if len(stricter) else None)}
