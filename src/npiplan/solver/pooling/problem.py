"""A block's pricing problem: the same questions as a unit's, answered for all its units at once."""

import numpy as np

from npiplan.compiled import Floats, Ints
from npiplan.model.epidemic import Epidemic
from npiplan.solver.pooling.blocks import Block, doses_of
from npiplan.solver.pooling.columns import Items
from npiplan.solver.pooling.combining import Combinations, combine, judge
from npiplan.solver.pooling.priced import PricedHospitals, overflow_facets
from npiplan.solver.pooling.proof import BlockProof
from npiplan.solver.pooling.usage import Candidates
from npiplan.solver.pricing.bounds.workspace import Workspace
from npiplan.solver.pricing.column_pool import Prices
from npiplan.solver.pricing.columns import Columns
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.pricing.subproblem import Subproblem
from npiplan.solver.stopping import Cutoff
from npiplan.solver.units import Supplies
from npiplan.solver.workers import Each

_QUICK, _THOROUGH = 2e6, 4e7
"""The figures of usage that a beam search may add up."""
_ROUNDS = 20
_REPRICINGS = 3


class BlockProblem:
    complete = has_hull = False

    def __init__(
        self,
        epidemic: Epidemic,
        block: Block,
        problems: list[Subproblem],
        supplies: Supplies,
        cutoff: Cutoff,
        each: Each,
    ) -> None:
        self.unit, self._cutoff, self._items = block, cutoff, Items(epidemic, block, supplies)
        model, doses, surge = epidemic.model, doses_of(supplies), self._items.surge()
        facets = overflow_facets(model, problems, block)
        self._priced = PricedHospitals(model, block, problems, facets, doses, surge, cutoff, each)
        self.units = units = self._priced.units
        self.size = sum(unit.size for unit in units)
        self.members = max(unit.members for unit in units)
        self.least_severity = float(block.weights @ [unit.least_severity for unit in units])
        self._cap, self._proved, self._repricings = np.inf, -np.inf, 0
        self._proof: BlockProof | None = None
        self._spent = np.nan, np.nan
        shape = (0, len(block.pools), epidemic.case.weeks)
        uses = np.zeros((0, len(supplies.kinds)), np.int64)
        nothing = np.zeros(0), np.zeros(0), np.zeros(shape, np.int8), np.zeros(shape[:2], np.int32)
        self.columns = Columns(*nothing, uses)

    @property
    def entangled_size(self) -> float:
        return max(unit.entangled_size for unit in self.units)

    def set_prices(self, prices: Prices, cap: float = np.inf) -> None:
        priced, self._cap = self._priced, cap
        priced.price = prices.budget * self.unit.cost_share
        priced.supply_prices = np.array(prices.supplies)
        doses = prices.supplies[len(prices.supplies) - len(self.units[0].supplies.kinds) :]
        spare = cap - float(self.unit.weights @ [unit.least_severity for unit in self.units])
        for unit, weight in zip(self.units, self.unit.weights.tolist(), strict=True):
            own_cap = (unit.least_severity + spare / weight) * (1 + 1e-12) if weight else np.inf
            unit.set_prices(Prices(prices.budget, doses), own_cap)

    def priced(self) -> Floats:
        held, priced = self.columns, self._priced
        values: Floats = (
            held.outcome + priced.price * held.severity + held.uses @ priced.supply_prices
        )
        return values

    def best(self) -> float:
        return float(self.priced().min(initial=np.inf))

    def seed(self, exhaustive: bool) -> None:
        """The mildest and the strictest sequences everywhere, with no surge and with all."""
        for unit in self.units:
            unit.add(unit.unit.constraints.extremes, 0.0)
            unit.can_enumerate = exhaustive
        if self._priced.has_columns:
            parts = [unit.columns for unit in self.units]
            held = self._priced.candidates(parts)
            sizes = held.severity + held.uses.sum(axis=1)
            ends = [held.least(sizes), held.least(-sizes)]
            self._join(parts, held, judge(self._priced.hospitals, held, np.array(ends)))

    def suggest(self, levels: Ints) -> None:
        for unit in self.units:
            unit.suggest(levels)

    def adopt(self, column: Columns) -> Columns:
        parts, modules = self._items.split(column)
        held = self._priced.candidates(parts)
        picks = held.firsts[:-1] + np.pad(modules, (len(parts), 0))
        # It was found to meet the limits, and rounding must not say otherwise.
        hospitals = self._priced.hospitals._replace(limited=False, by_chance=False)
        own = column._replace(outcome=judge(hospitals, held, picks[None]).outcome)
        self.columns = Columns.of([self.columns, own])
        for unit, part in zip(self.units, parts, strict=True):
            unit.adopt(part)
        return own

    def improve(self) -> None:
        self._priced.converge(2)
        self._combine(_QUICK)

    def explore(self, steps: float) -> None:
        self._priced.each(lambda unit: unit.explore(steps / len(self.units)))
        self._combine(_THOROUGH)

    def spend(self, column: Columns, severity: float) -> None:
        if (asked := (column.outcome[0], severity)) == self._spent:
            return
        self._spent, (parts, _) = asked, self._items.split(column)
        for unit, part, weight in zip(self.units, parts, self.unit.weights, strict=True):
            if weight:
                unit.spend(part, part.severity[0] + (severity - column.severity[0]) / weight)
        self._combine(_THOROUGH, column, severity)

    def restart_bound(self, workspace: Workspace) -> None:
        self._workspace, self._proof, self._repricings = workspace, None, 0
        self._proved = -np.inf

    def lower_bound(self) -> float:
        return max(self._priced.price * self.least_severity, self._proved)

    def proved_severity(self) -> float:
        price = self._priced.price
        return min(self.lower_bound(), self.best()) / price if price else 0.0

    def tighten(self, slack: float, enough: float, cells_to_keep: int) -> None:
        priced = self._priced
        if self._proof is None:
            priced.converge(_ROUNDS)
            self._combine(_QUICK)
            self._proof = BlockProof(priced, self._workspace, self._cutoff)
        before = priced.estimate()[0] if priced.has_columns else np.inf
        reach = self._proof.bound_units(self._target(slack, enough), cells_to_keep)
        estimate = priced.estimate()[0] if priced.has_columns else np.inf
        if estimate < before:
            self._combine(_QUICK)
        target = self._target(slack, enough)
        if reach > 0 and self._proof.lower_bound < target:
            self._proof.enumerate(reach, target, self._cap, self._join)
        self._proved = max(self._proved, self._proof.lower_bound)
        # The beds were priced for the columns known then. Much better ones call for new prices.
        outdated = estimate < target and before - estimate > 0.2 * (target - estimate)
        if outdated and self._proved < target and self._repricings < _REPRICINGS:
            self._proof, self._repricings = None, self._repricings + 1

    def neighbours(self, levels: Ints) -> dict[int, tuple[Ints | None, Ints | None]]:
        """Each unit's, by its first region, at the prices that suit this plan of every region."""
        self.suggest(levels)
        self._priced.converge(_ROUNDS)
        found: dict[int, tuple[Ints | None, Ints | None]] = {}
        for unit in self.units:
            own = PricingProblem(unit.model, unit.unit, unit.problem, unit.supplies, self._cutoff)
            own.duals = unit.duals
            own.seed(unit.can_enumerate)
            found |= own.neighbours(levels)
        return found

    def _target(self, slack: float, enough: float) -> float:
        """With no column known and no bound that would be enough, it rises round by round."""
        target = min(self.best() + slack, enough)
        return target if target < np.inf else 4 * max(self.lower_bound(), self._priced.price, 1e-9)

    def _combine(
        self, work: float, start: Columns | None = None, near: float | None = None
    ) -> None:
        priced = self._priced
        if not priced.has_columns or self._cutoff.flag[0]:
            return
        if start is None and len(self.columns.severity):
            start = self.columns.taking([self.priced().argmin()])
        parts, starts = priced.best_columns(), []
        if start is not None:
            own, modules = self._items.split(start)
            parts = [Columns.joined(pair) for pair in zip(own, parts, strict=True)]
            starts.append(np.pad(modules, (len(parts), 0)))
        if near is not None:
            # The latest columns are those that each unit found by spending the rest.
            latest = (unit.columns.taking(slice(-4, None)) for unit in self.units)
            parts = [Columns.joined(pair) for pair in zip(parts, latest, strict=True)]
        held = priced.candidates(parts)
        costs = priced.dual_costs(held)
        values = held.outcome + costs + priced.charges(held)
        starts.append(held.least(values) - held.firsts[:-1])
        width = int(np.clip(work / (2 * held.usage.size), 2, 128))
        self._cutoff.charge(width * held.usage.size / 10 + 10_000 * len(held.firsts))
        picks = held.firsts[:-1] + np.array(starts)
        toward = None if near is None else (near, priced.price)
        self._join(parts, held, combine(priced.hospitals, held, picks, costs, width, toward))

    def _join(self, parts: list[Columns], held: Candidates, found: Combinations) -> Columns:
        self.columns = Columns.of([self.columns, self._items.joined(parts, held, found)])
        return self.columns
