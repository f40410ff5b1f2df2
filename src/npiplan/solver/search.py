"""Lagrangian decomposition: generate columns, solve the master, and price exactly to prove it."""

import itertools
import logging
from collections.abc import Callable, Sequence

import numpy as np

from npiplan.case.objective import Objective
from npiplan.compiled import Floats, Ints
from npiplan.model.epidemic import Epidemic
from npiplan.result.result import OPTIMAL_GAP
from npiplan.solver.master.column_generation import ColumnGeneration
from npiplan.solver.master.knapsack import solve_knapsack
from npiplan.solver.master.lagrangian import Lagrangian
from npiplan.solver.master.pricing import Pricing
from npiplan.solver.master.restricted import RestrictedMaster
from npiplan.solver.master.tightening import Tightening
from npiplan.solver.pooling.blocks import Block
from npiplan.solver.pricing.bounds.workspace import Workspace
from npiplan.solver.pricing.columns import Columns
from npiplan.solver.problems import problems_of
from npiplan.solver.solution import SearchState, Solution
from npiplan.solver.units import SLACK, Supplies, Unit
from npiplan.solver.workers import Workers

TRY_ALL_STEPS = 2e7
"""Up to this many weekly steps in all, trying every column is quicker than being clever."""
TRY_ALL_STEPS_WHEN_SHARED = 4e8
"""Bounds are weaker where many members share a sequence, so trying everything pays for longer."""
FIRST_WIDTH = 256
TOO_MANY_FOR_GRIDS = 200
"""So many units get a cheap bound each, and grids only where that is worst."""
_QUICK_WIDTH = 4096
_MAX_WIDTH = 1 << 20
_EXACT = 1e-10
_FAR = 0.003
_MANY_UNITS = 50
"""Among more, there is always another way to gain a billionth, and the exact best is not sought."""

_log = logging.getLogger("npiplan.solver")


class Search:
    """Minimises one objective over some units. Columns found for one budget serve the next.

    Where only cost counts there is no budget, and each unit has an artificial column that costs
    more than any real plan: a solution always exists, and one that needs such a column is no plan.
    """

    def __init__(
        self,
        epidemic: Epidemic,
        supplies: Supplies,
        units: Sequence[Unit | Block],
        objective: Objective,
        limits: Floats,
        workers: Workers,
        proves: bool = True,
    ) -> None:
        self._supplies, self._workers, self._objective = supplies, workers, objective
        self.problems = problems_of(epidemic, supplies, units, objective, limits, workers)
        strictest = float(epidemic.level_costs.max() * epidemic.case.weeks)
        self.dearest = strictest * sum(unit.cost_share for unit in units)
        """No real plan costs more."""
        artificial = np.inf if objective.counts_health else 2 * self.dearest + 1
        self._generation = ColumnGeneration(self.problems, objective.per_cost, artificial, workers)
        self._workspace = Workspace(epidemic.model)
        self._prepared = False
        self._heuristics: tuple[str | None, ...] = ("explore", "spend", None)
        self._few = len(units) < _MANY_UNITS
        has_minorant = epidemic.model.has_minorant and objective.counts_health
        self._bounds_cheaply = has_minorant and len(units) >= TOO_MANY_FOR_GRIDS
        shared = sum(own.members for own in self.problems) > 4 * len(self.problems)
        most = (
            TRY_ALL_STEPS_WHEN_SHARED if shared or not epidemic.model.plane_axes else TRY_ALL_STEPS
        )
        self._exhaustive = self._generation.size <= (most if proves else TRY_ALL_STEPS / 10)
        self._has_grids = proves and bool(epidemic.model.plane_axes)
        self._proves = self._has_grids or (proves and self._exhaustive)

    @property
    def tries_everything(self) -> bool:
        return self._exhaustive

    @property
    def too_entangled(self) -> bool:
        """Whether some unit is hard to bound, and has too many sequences to try."""
        largest = max(problem.entangled_size for problem in self.problems)
        return self._has_grids and largest > 3 * TRY_ALL_STEPS_WHEN_SHARED

    def prepare(self) -> None:
        """Find the columns that do not depend on prices."""
        if self._prepared:
            return
        self._generation.seed(self._exhaustive)
        self._prepared = not self._workers.stopped()

    def suggest(self, levels: Ints) -> None:
        """Start the heuristics from a good plan. Unless it proves, it then does not explore."""
        self._generation.each(lambda problem: problem.suggest(levels), self.problems)
        self._heuristics = ("spend", None)

    def learn_from(self, by_cost: "Search") -> None:
        """Take over what a search for the cheapest plan proved of each unit's severity."""
        for problem, other in zip(self.problems, by_cost.problems, strict=True):
            if not self._supplies.kinds:
                least = other.proved_severity() * (1 - 1e-12)
                problem.least_severity = max(problem.least_severity, least)

    def adopt(self, columns: list[Columns]) -> Solution:
        """Value a plan made elsewhere, which meets the rules and limits, and keep its columns."""
        return self._solution([p.adopt(c) for p, c in zip(self.problems, columns, strict=True)])

    def look(self, state: SearchState, budget: float | None, enough: Callable[[], bool]) -> None:
        """Improve `state` by the heuristics alone."""
        self._search_only(*self._first_columns(budget), state, budget is not None, enough)

    def close(
        self, state: SearchState, budget: float | None, gap: float, enough: Callable[[], bool]
    ) -> None:
        """Improve `state` until `enough()`. With a budget, it must hold a solution that fits."""
        try:
            self._close(state, budget, gap, enough)
        finally:
            self._workspace.release()

    def _close(
        self, state: SearchState, budget: float | None, gap: float, enough: Callable[[], bool]
    ) -> None:
        # Cheap bounds come sooner at rough prices, and their columns lead to better ones.
        hasty = self._bounds_cheaply and self._proves
        master, prices = self._first_columns(budget, hasty)
        capacity = master.capacity
        if not self._proves:
            if self._search_only(master, prices, state, budget is not None, enough):
                state.exhausted = "best found"
            return
        # A column dearer than the artificial may yet be needed, if the supplies' price made it so.
        most = np.inf if self._supplies.kinds else self._generation.artificial
        tightening = Tightening(self._generation, most, self._bounds_cheaply)
        width, idle, prices_are_fresh = FIRST_WIDTH, 0, True
        for number in itertools.count(1):
            master_bound = self._solve_master(master, prices, state, width, gap)
            dual = self._lagrangian(master, prices)
            state.bound = max(state.bound, dual.bound(master_bound))
            self._log_round(number, state, master, dual)
            value = state.value if state.best else master_bound
            # With every column at hand, the exact optimum is worth a somewhat wider look.
            exact = self._few and dual.reduced.min() == np.inf and width < _QUICK_WIDTH
            polish = exact and master_bound < value * (1 - 10 * _EXACT)
            if (enough() and not polish) or self._workers.stopped():
                return

            # New prices void what exact pricing proved, so late on they must promise a good deal.
            worth = 0.1 * gap * value if tightening.just_explored else 0.3 * (value - state.bound)
            if not prices_are_fresh and (hasty or master.best_bound() - dual.over_pools > worth):
                (master, prices), prices_are_fresh = self._generate_columns(master), True
                hasty = tightening.has_first_bounds = False
                continue

            target = value * (1 - 0.9 * gap)
            short = dual.shortfalls(target)
            if master_bound < target or not short:
                idle += width >= _MAX_WIDTH and not short
                widest = _MAX_WIDTH if dual.reduced.min() >= 0 else _QUICK_WIDTH
                width = min(4 * width, widest)
            if idle > 1:
                state.exhausted = "memory limit"
                return
            if short:
                tightening.next_round(short, dual)
                if state.best and budget is not None and self._few:
                    self._spend_the_rest(state.best, capacity[0])
                master, prices_are_fresh = self._generation.master(capacity), False

    def _first_columns(
        self, budget: float | None, hasty: bool = False
    ) -> tuple[RestrictedMaster, Floats]:
        most = 2 * self.dearest + 1 if budget is None else budget * SLACK
        if self._objective.counts_health and not self._supplies.kinds:
            self._generation.borrow_from_a_sample(most)
        capacity = np.array([most, *self._supplies.stock])
        return self._generate_columns(self._generation.master(capacity), hasty)

    def _search_only(
        self,
        master: RestrictedMaster,
        prices: Floats,
        state: SearchState,
        budgeted: bool,
        enough: Callable[[], bool],
    ) -> bool:
        """Each heuristic in turn, and the master after each. Says whether it ran them all."""
        for step in self._heuristics:
            bound = self._solve_master(master, prices, state, _QUICK_WIDTH, OPTIMAL_GAP)
            state.bound = max(state.bound, self._lagrangian(master, prices).bound(bound))
            if enough() or self._workers.stopped():
                return False
            if step == "explore":
                self._generation.explore(self.problems)
                master, prices = self._generate_columns(self._generation.master(master.capacity))
            elif step and state.best and budgeted and self._few:
                self._spend_the_rest(state.best, master.capacity[0])
                master = self._generation.master(master.capacity)
        return True

    def _generate_columns(
        self, master: RestrictedMaster, hasty: bool = False
    ) -> tuple[RestrictedMaster, Floats]:
        for problem in self.problems:
            problem.restart_bound(self._workspace)
        return self._generation.converge(master, hasty)

    def _solve_master(
        self, master: RestrictedMaster, prices: Floats, state: SearchState, width: int, gap: float
    ) -> float:
        """Update the incumbent, and return a bound on all the plans that the pools can make."""
        artificial = self._generation.artificial
        to_beat = state.value if state.best else artificial * len(self.problems) * 1.01
        share = _EXACT if self._few else 0.1 * min(gap, OPTIMAL_GAP)
        if self._bounds_cheaply and not state.within(_FAR):
            # The last digits can wait, and the prices being proved may no longer suit the pools.
            share, prices = _FAR / 100, master.dual_prices()
        tolerance = share * max(master.bound(prices), 0.0)
        choice, _, bound = solve_knapsack(
            master, prices, to_beat, tolerance, width, self._workers.stopped
        )
        if choice is not None and (master.values[choice] < artificial).all():
            places = zip(self.problems, (choice - master.firsts[:-1]).tolist(), strict=True)
            state.best = self._solution([p.columns.taking(slice(n, n + 1)) for p, n in places])
        state.budget_price = float(prices[0])
        return bound

    def _lagrangian(self, master: RestrictedMaster, prices: Floats) -> Lagrangian:
        best = master.priced(prices)[1]
        proved = np.array([problem.lower_bound() for problem in self.problems])
        return Lagrangian(master.bound(prices), best, proved - best)

    def _spend_the_rest(self, solution: Solution, budget: float) -> None:
        """With few units, the best column at the price may leave much of the budget unused."""
        chosen = dict(zip(self.problems, solution.columns, strict=True))

        def spend(problem: Pricing) -> None:
            spare = (budget - solution.cost) / problem.unit.cost_share
            problem.spend(chosen[problem], chosen[problem].severity[0] + spare)

        self._generation.each(spend, [own for own in self.problems if own.unit.cost_share])

    def _solution(self, columns: list[Columns]) -> Solution:
        cost = float(self._generation.shares @ [column.severity[0] for column in columns])
        outcome = float(sum(column.outcome[0] for column in columns))
        return Solution(columns, outcome + self._objective.per_cost * cost, cost)

    def _log_round(
        self, number: int, state: SearchState, master: RestrictedMaster, dual: Lagrangian
    ) -> None:
        _log.debug(
            "Round %d for the %s, %.2f s: incumbent %.9g, lower bound %.9g, budget price %.6g, "
            "%d columns; %d of %d pricing problems may have a better one",
            *(number, self._objective.aim, self._workers.seconds, state.value, state.bound),
            *(state.budget_price, len(master.values), (dual.reduced < 0).sum(), len(dual.best)),
        )
