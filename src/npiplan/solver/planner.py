"""Solving a case: first a plan that meets it, then the best."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from npiplan.case import Case
from npiplan.case.supplies import SURGE_KINDS
from npiplan.compiled import Ints
from npiplan.epidemic.arrays import epidemic_of
from npiplan.errors import InfeasibleError, Obstacle, StoppedError
from npiplan.options.menu import Menu
from npiplan.options.sharing import shares
from npiplan.options.source import Prices
from npiplan.options.units import SLACK, supplies_of, units_of
from npiplan.result.result import OPTIMAL_GAP, Result, Stop, certified
from npiplan.result.simulation import Simulation
from npiplan.solver.nearest_limits import limit_obstacles
from npiplan.solver.obstacles import rounded_up, rule_obstacles
from npiplan.solver.search import Choice, Search, Standing
from npiplan.solver.settings import Settings
from npiplan.solver.workers import Workers

_FOR_THE_COST = 0.8
"""The share of the time limit after which the cheapest plan so far has its ties broken."""


class Planner:
    """Keeps the options it finds, so that solving for another budget costs little."""

    def __init__(self, case: Case, settings: Settings | None = None) -> None:
        self.case, self.settings = case, settings or Settings()
        self._workers = Workers(self.settings)
        self._epidemic = epidemic_of(case)
        self._supplies = supplies_of(self._epidemic)
        self._units = units_of(self._epidemic, self._supplies)
        self._cheapest = Standing()
        self._solved = False
        # A gap of 0 cannot be told from rounding.
        self._gap = max(self.settings.gap, 1e-9)

    def solve(self, budget: float | None = None, time_limit: float | None = None) -> Result:
        """The best plan within the case's budget and the settings' time limit, or within these."""
        case = self.case if budget is None else self.case.replace(budget=budget)
        self._begin(time_limit)
        by_cost = case.objective == "cost"
        start = self._plan_within(case.budget, cheapest=by_cost)
        standing = self._best(start, start.cost if by_cost else case.budget, report=not by_cost)
        stop_reason = self._stop_reason(standing)
        if by_cost and stop_reason == "proved":
            stop_reason = self._cost_stop_reason
        best = standing.best or start
        if case.objective == "infections" and set(self._supplies.kinds) & set(SURGE_KINDS):
            best = self._with_surge_against_deaths(best)
        return certified(
            self._simulation(case, best),
            self._cheapest.bound if by_cost else standing.bound,
            stop_reason,
            self._workers.seconds,
            budget_price=None if by_cost else standing.budget_price,
        )

    def least_budget(self, time_limit: float | None = None) -> float:
        """The cost of the cheapest plan found that meets the rules and limits."""
        self._begin(time_limit)
        return self._plan_within(None, cheapest=True).cost

    def neighbours(self, result: Simulation) -> list[tuple[Ints | None, Ints | None]]:
        """For each unit, the levels (from 0) of its next laxer and next stricter option.

        The laxer is the best that costs less, and the stricter the cheapest that does better, with
        the same supplies. Where there are too many options to try, they are the nearest found.
        """
        if self._supplies.kinds:
            placed = self.case.replace(allocation=result.allocation)
            return Planner(placed, self.settings).neighbours(result)
        self._begin(None)
        search = self._outcome_search
        search.prepare()
        prices = Prices(getattr(result, "budget_price", None) or 0.0, ())
        pairs: dict[int, tuple[Ints | None, Ints | None]] = {}

        def look_around(index: int) -> None:
            source = search.sources[index]
            source.set_prices(prices)
            pairs[index] = source.neighbours(result.levels[source.unit.regions[0]])

        self._workers.each(look_around, range(len(self._units)))
        return [pairs.get(index, (None, None)) for index in range(len(self._units))]

    def _begin(self, time_limit: float | None) -> None:
        if self._solved:
            self._workers.restart()
        self._solved = True
        self._time_limit = self.settings.time_limit if time_limit is None else time_limit
        self._workers.allow(self._time_limit)
        if obstacles := rule_obstacles(self.case, self._units):
            raise InfeasibleError(obstacles)

    def _search(self, objective: str) -> Search:
        epidemic = self._epidemic
        return Search(
            epidemic, self._supplies, self._units, objective, epidemic.limits, self._workers
        )

    @cached_property
    def _cost_search(self) -> Search:
        return self._search("cost")

    @cached_property
    def _outcome_search(self) -> Search:
        return self._search("infections" if self.case.objective == "infections" else "deaths")

    def _stop_reason(self, standing: Standing) -> Stop:
        if standing.within(OPTIMAL_GAP):
            return "proved"
        return self._workers.reason or ("memory limit" if standing.exhausted else "gap reached")

    def _plan_within(self, budget: float | None, cheapest: bool) -> Choice:
        """Any plan that meets the case, or the cheapest."""
        standing, workers = self._cheapest, self._workers
        most = np.inf if budget is None else budget * SLACK
        if np.isfinite(self._epidemic.limits).any():
            self._lower_cost(most, cheapest)
        elif standing.best is None:
            standing.best = self._cheapest_allowed()
            standing.bound = standing.best.cost
        self._cost_stop_reason = self._stop_reason(standing)
        if standing.best and standing.value <= most:
            return standing.best
        if standing.best is None and standing.bound > self._cost_search.dearest:
            raise InfeasibleError(
                limit_obstacles(self._epidemic, self._supplies, self._cost_search, workers)
            )
        if standing.bound > most or (standing.best and self._cost_stop_reason == "proved"):
            raise InfeasibleError([self._budget_obstacle(budget or 0.0)])
        raise StoppedError(
            f"The search ended ({self._cost_stop_reason}) after {workers.seconds:.3g} s with no "
            "plan that meets the case, and no proof that there is none. Raise the time limit, or "
            "loosen the limits or the budget."
        )

    def _cheapest_allowed(self) -> Choice:
        options, cost, nothing = [], 0.0, self._supplies.packages[:1]
        for unit in self._units:
            severity, sequence = unit.constraints.routes.cheapest[:1], unit.constraints.extremes[:1]
            options.append(
                Menu(
                    severity,
                    np.zeros(1),
                    sequence,
                    np.zeros((1, len(unit.regions)), np.int32),
                    nothing,
                )
            )
            cost += unit.cost_share * severity[0]
        return Choice(options, cost, cost)

    def _lower_cost(self, most: float, cheapest: bool) -> None:
        standing, search, workers = self._cheapest, self._cost_search, self._workers

        def enough() -> bool:
            if standing.best is None:
                return standing.bound > search.dearest
            if cheapest and standing.value <= most:
                workers.report(standing.value, standing.bound)
                workers.shorten(_FOR_THE_COST * self._time_limit)
                return standing.within(self._gap)
            # Past the budget, it goes on to find the least budget that would do.
            return standing.value <= most or standing.within(1e-9)

        if not enough():
            with workers.interruptible():
                search.prepare()
                search.close(standing, None, self._gap if most == np.inf else 1e-9, enough)

    def _budget_obstacle(self, budget: float) -> Obstacle:
        standing = self._cheapest
        what = "the rules and limits" if np.isfinite(self._epidemic.limits).any() else "the rules"
        message = f"A budget of {budget:g} is too small for any plan that meets {what}."
        if standing.best is None:
            return Obstacle("budget", f"{message} It takes at least {standing.bound:.6g}.")
        least = rounded_up(standing.value)
        if self._cost_stop_reason == "proved":
            return Obstacle(
                "budget", f"{message} The least budget that works is {least:g}.", nearest=least
            )
        message += f" A budget of {least:g} works, and none below {standing.bound:.6g} does."
        return Obstacle("budget", message, nearest=least)

    def _best(self, start: Choice, budget: float | None, report: bool) -> Standing:
        standing, workers = Standing(), self._workers
        if workers.reason != "interrupted":
            workers.allow(self._time_limit)
        search = self._outcome_search

        def enough() -> bool:
            if report:
                workers.report(standing.value, standing.bound)
            return standing.within(self._gap)

        with workers.interruptible():
            search.prepare()
            if "_cost_search" in vars(self):
                search.learn_from(self._cost_search)
            standing.best = search.adopt(start.options)
            if report and search.too_entangled:
                standing.bound = self._regional_bound(budget)
            search.close(standing, budget, self._gap, enough)
        return standing

    def _regional_bound(self, budget: float | None) -> float:
        """Regions free to differ do at least as well, and are far easier to bound."""
        half = (self._time_limit - self._workers.seconds) / 2
        settings = replace(
            self.settings, gap=max(self._gap, 0.01), time_limit=max(half, 1e-3), progress=None
        )
        try:
            result = Planner(self.case.replace(strategy="regional"), settings).solve(budget)
        except StoppedError:
            return 0.0
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return result.bound

    def _with_surge_against_deaths(self, choice: Choice) -> Choice:
        """Beds and doctors change no infection, so they go where this plan needs them most."""
        packages, is_dose = (
            self._supplies.packages,
            np.array(self._supplies.kinds) == "vaccine_share",
        )
        sources = self._search("deaths").sources
        table = np.vstack(
            [s.table(o.sequences)[0] for s, o in zip(sources, choice.options, strict=True)]
        )
        given = packages[np.concatenate([option.packages[0] for option in choice.options])]
        table[(given[:, None, is_dose] != packages[:, is_dose]).any(axis=2)] = np.inf
        deaths, chosen, uses = shares(table, np.zeros(table.shape), self._supplies, np.inf)
        deaths[(uses > self._supplies.stock).any(axis=1)] = np.inf
        parts = np.split(
            chosen[deaths.argmin()], np.cumsum([len(u.regions) for u in self._units])[:-1]
        )
        options = [
            o._replace(packages=part[None]) for o, part in zip(choice.options, parts, strict=True)
        ]
        return choice._replace(options=options)

    def _simulation(self, case: Case, choice: Choice) -> Simulation:
        levels = np.empty((len(case.regions), case.weeks), np.int8)
        packages = np.zeros(len(case.regions), int)
        for unit, option in zip(self._units, choice.options, strict=True):
            levels[unit.regions], packages[unit.regions] = option.sequences[0], option.packages[0]
        allocation = dict(case.allocation or {})
        if case.allocation is None and (case.surge or case.vaccination):
            allocation = dict(zip(case.codes, map(self._supplies.allotment, packages), strict=True))
        return Simulation(replace(self._epidemic, case=case), levels, allocation)
