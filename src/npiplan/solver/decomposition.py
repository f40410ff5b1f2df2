"""Solving regions that only priced things tie together: first a plan that fits, then the best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from npiplan.case import Case
from npiplan.case.objective import DEATHS
from npiplan.compiled import Ints
from npiplan.errors import StoppedError
from npiplan.model.epidemic import Epidemic, epidemic_of
from npiplan.result.result import Stop, places_surge_last
from npiplan.solver.cheapest import SMALLEST_GAP, Cheapest, stop_reason
from npiplan.solver.master.pricing import Pricing
from npiplan.solver.pooling.blocks import blocks_of
from npiplan.solver.pricing.column_pool import Prices
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.search import Search
from npiplan.solver.solution import SearchState, Solution, by_region
from npiplan.solver.start import Start, lend
from npiplan.solver.surge import place_surge, supplies_to_search
from npiplan.solver.units import SLACK, Unit, supplies_of, units_of
from npiplan.solver.workers import Workers

_FEW_DRAWS = 8
_WITHOUT_GRIDS = 2e10
"""Up to this many weekly steps, the cap and the incumbent prune enough for a lone unit."""


@dataclass(frozen=True)
class Found:
    """A plan by region, with what is proved of it."""

    levels: Ints
    packages: Ints
    bound: float
    reason: Stop
    budget_price: float | None


class Decomposition:
    """Keeps the columns it finds, so that solving for another budget costs little.

    Unless it `proves`, it runs the heuristics alone.
    """

    def __init__(self, epidemic: Epidemic, workers: Workers, proves: bool = True) -> None:
        self.epidemic, self.workers, self._proves = epidemic, workers, proves
        self.offered = supplies_of(epidemic)
        self.supplies = supplies_to_search(epidemic) if epidemic.case.surge else self.offered
        """Those of the supplies offered that the search itself places."""
        self.units = units_of(epidemic, self.supplies)
        self._blocks = blocks_of(epidemic, self.supplies, self.units)
        self._cheapest = Cheapest(epidemic, self.supplies, self._blocks, workers, proves)
        self._gap = max(workers.settings.gap, SMALLEST_GAP)
        self._earlier: Ints | None = None

    def start_from(self, start: Start) -> None:
        """In the next search. A plan of other regions or weeks is passed over."""
        case, levels = self.epidemic.case, start.levels
        fits = levels is not None and levels.shape == (len(case.regions), case.weeks)
        if not self.supplies.kinds:
            self._earlier, self._cheapest.suspects = levels if fits else None, start.unmet

    @property
    def unmet(self) -> frozenset[int]:
        return self._cheapest.unmet

    def solve(self, case: Case, limit: float) -> Found:
        """For its own case at any budget, within some seconds. Packages are of `offered`."""
        by_cost = not case.criterion.counts_health
        start = self._cheapest.plan_within(case.budget, self._gap if by_cost else None)
        budget = case.budget
        if by_cost:
            # The start may already use the slack on the case's budget, which is not given twice.
            budget = start.cost if budget is None else min(start.cost, budget)
        state = self._best(start, budget, limit, report=not by_cost)
        reason = stop_reason(state, self.workers)
        if by_cost and reason == "proved":
            reason = self._cheapest.stop_reason
        levels, packages = by_region(case, self._blocks, state.best or start)
        bound, price = (self.cost_bound, None) if by_cost else (state.bound, state.budget_price)
        return self.with_surge_placed(case, Found(levels, packages, bound, reason, price))

    def suggest(self, levels: Ints) -> None:
        """Start from a plan that did well in a like case."""
        self._outcome_search.prepare()
        self._outcome_search.suggest(levels)

    def with_surge_placed(self, case: Case, found: Found) -> Found:
        if not (places_surge_last(case) and self.offered.kinds):
            return found
        given = found.levels, self.supplies, found.packages
        packages, reason = place_surge(self.epidemic, self.offered, *given, self.workers)
        return replace(
            found, packages=packages, reason=reason if found.reason == "proved" else found.reason
        )

    def cheapest(self, limit: float, affordable: float = 0.0) -> tuple[Ints, Ints]:
        """The cheapest plan found that meets the rules and limits, with packages of `supplies`."""
        found = self._cheapest.plan_within(None, self._gap, affordable)
        return by_region(self.epidemic.case, self._blocks, found)

    @property
    def cost_bound(self) -> float:
        """What is proved so far: no plan that meets the rules and limits costs less."""
        return max(float(self._cheapest.state.bound), 0.0)

    def neighbours(self, levels: Ints, price: float) -> list[tuple[Ints | None, Ints | None]]:
        search, prices = self._outcome_search, Prices(price, ())
        search.prepare()
        pairs: dict[int, tuple[Ints | None, Ints | None]] = {}

        def look_around(problem: Pricing) -> None:
            problem.set_prices(prices, np.inf)
            pairs.update(problem.neighbours(levels))

        self.workers.each(look_around, search.problems)
        return [pairs.get(unit.regions[0], (None, None)) for unit in self.units]

    @cached_property
    def _outcome_search(self) -> Search:
        epidemic, criterion = self.epidemic, self.epidemic.case.criterion
        objective = criterion if criterion.counts_health else DEATHS
        return Search(
            epidemic,
            self.supplies,
            self._blocks,
            objective,
            epidemic.limits,
            self.workers,
            self._proves,
        )

    def _best(
        self, start: Solution, budget: float | None, limit: float, report: bool
    ) -> SearchState:
        state, workers = SearchState(), self.workers
        if workers.cutoff.reason != "interrupted":
            workers.cutoff.allow(limit)
        search = self._outcome_search

        def enough() -> bool:
            if report:
                workers.report(state.value, state.bound)
            return state.within(self._gap)

        with workers.cutoff.interruptible():
            trial = self._best_on_few_draws(start, budget)
            search.prepare()
            if self._cheapest.limited:
                search.learn_from(self._cheapest.search)
            state.best = search.adopt(start.columns)
            earlier, self._earlier = self._earlier, None
            if earlier is not None and not search.tries_everything:
                lend(earlier, search.problems, workers)
            if trial:
                search.suggest(by_region(self.epidemic.case, self._blocks, trial)[0])
                state.best = min(state.best, search.adopt(trial.columns), key=lambda s: s.value)
            if report and search.too_entangled:
                self._close_entangled(state, budget, enough)
            else:
                search.close(state, budget, self._gap, enough)
        return state

    def _close_entangled(
        self, state: SearchState, budget: float | None, enough: Callable[[], bool]
    ) -> None:
        """A good plan first, then the bound of a looser case, and its own with the time left."""
        search, capped = self._outcome_search, self._capped_search(budget)
        assert state.best
        if capped:
            capped.prepare()
            capped.adopt(state.best.columns)
            capped.look(state, None, enough)
            search.suggest(by_region(self.epidemic.case, self._blocks, state.best)[0])
            search.adopt(state.best.columns)
        search.look(state, budget, enough)
        if enough() or self.workers.stopped():
            return
        state.bound = max(state.bound, self._regional_bound(budget))
        if not capped:
            search.close(state, budget, self._gap, enough)
            return
        price = state.budget_price
        capped.adopt(state.best.columns)
        for problem in capped.problems:
            assert isinstance(problem, PricingProblem)
            problem.can_enumerate = problem.size <= _WITHOUT_GRIDS
        try:
            capped.close(state, None, self._gap, enough)
        finally:
            state.budget_price = price

    def _capped_search(self, budget: float | None) -> Search | None:
        """A lone unit's budget is a cap on its severity, which unlike a price leaves no gap.

        That matters where supplies make each sequence within the gap dear to judge.
        """
        unit, *others = self._blocks
        if others or budget is None or not (self.supplies.kinds and isinstance(unit, Unit)):
            return None
        cap = min(unit.cap, budget * SLACK / unit.cost_share) if unit.cost_share else unit.cap
        given = self.epidemic.case.criterion, self.epidemic.limits, self.workers
        return Search(self.epidemic, self.supplies, [replace(unit, cap=cap)], *given)

    def _best_on_few_draws(self, start: Solution, budget: float | None) -> Solution | None:
        """A good plan for a sample of many draws, where pricing hospitals in all of them is slow.

        It fits the rules and the budget in every draw, but need not meet a limit.
        """
        whole, case = self.epidemic, self.epidemic.case
        likely = np.flatnonzero(whole.draws.weights)
        if len(likely) < 3 * _FEW_DRAWS or not whole.model.pooling or self._cheapest.limited:
            return None
        if not (self._proves and case.criterion.counts_health):
            return None
        if self._outcome_search.tries_everything:
            return None
        spaced = likely[(2 * np.arange(_FEW_DRAWS) + 1) * len(likely) // (2 * _FEW_DRAWS)]
        sample = epidemic_of(case, whole.draws.taking(spaced))
        search = Search(
            sample, self.supplies, self._blocks, case.criterion, sample.limits, self.workers, False
        )
        search.prepare()
        state = SearchState(search.adopt(start.columns))
        search.close(state, budget, self._gap, lambda: False)
        return state.best

    def _regional_bound(self, budget: float | None) -> float:
        """Regions free to differ do at least as well, and are far easier to bound."""
        half = max(self.workers.cutoff.left / 2, 1e-3)
        settings = replace(
            self.workers.settings, gap=max(self._gap, 0.01), time_limit=half, progress=None
        )
        case = self.epidemic.case.replace(strategy="regional", budget=budget)
        try:
            found = Decomposition(replace(self.epidemic, case=case), Workers(settings)).solve(
                case, half
            )
        except StoppedError:
            return 0.0
        if found.reason == "interrupted":
            raise KeyboardInterrupt
        return found.bound
