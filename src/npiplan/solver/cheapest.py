"""Finding a plan that meets a case, or the cheapest that does, or proving that there is none."""

from functools import cached_property

import numpy as np

from npiplan.case.objective import COST
from npiplan.errors import InfeasibleError, Obstacle, StoppedError
from npiplan.model.epidemic import Epidemic
from npiplan.result.result import OPTIMAL_GAP, Stop
from npiplan.solver.diagnosis.limits import limit_obstacles, proves_no_plan
from npiplan.solver.diagnosis.rules import rounded_up
from npiplan.solver.pooling.blocks import Block
from npiplan.solver.pricing.columns import Columns
from npiplan.solver.search import Search
from npiplan.solver.solution import SearchState, Solution
from npiplan.solver.units import SLACK, Supplies, Unit
from npiplan.solver.workers import Workers

SMALLEST_GAP = 1e-9
"""A smaller one cannot be told from rounding."""

_FOR_THE_COST = 0.8
"""The share of the time limit after which the cheapest plan so far has its ties broken."""
_ONCE_AFFORDABLE = 0.6
"""The share of that which is spent, where the least cost need not be known closely."""
_FEW_SUSPECTS = 0.25
"""Past this share of the units, searching them twice may cost more than it saves."""


def stop_reason(state: SearchState, workers: Workers) -> Stop:
    if state.within(OPTIMAL_GAP):
        return "proved"
    return workers.cutoff.reason or state.exhausted or "gap reached"


class Cheapest:
    """What it finds and proves holds for every budget."""

    def __init__(
        self,
        epidemic: Epidemic,
        supplies: Supplies,
        units: list[Unit | Block],
        workers: Workers,
        proves: bool,
    ) -> None:
        self._epidemic, self._supplies, self._units = epidemic, supplies, units
        self._workers, self._proves = workers, proves
        self.limited = bool(np.isfinite(epidemic.limits).any())
        """Without limits the rules alone settle it, and there is no search."""
        self.state = SearchState()
        self.stop_reason: Stop = "proved"
        self.suspects: frozenset[int] = frozenset()
        """Regions to try alone first, since one that cannot meet the limits settles it."""
        self.unmet: frozenset[int] = frozenset()
        """Once it is proved that there is no plan: the regions for which no column was found."""

    @cached_property
    def search(self) -> Search:
        return self._search_of(self._units)

    def plan_within(
        self, budget: float | None, gap: float | None, affordable: float = 0.0
    ) -> Solution:
        """A plan within `gap` of the cheapest, or with no gap any plan that meets the case.

        Once a plan costs under `affordable`, it takes less of the time to prove it the cheapest.
        """
        state, workers = self.state, self._workers
        most = np.inf if budget is None else budget * SLACK
        if self.limited:
            self._try_suspects()
            self._lower_cost(most, gap, affordable)
        elif state.best is None:
            state.best = self._mildest()
            state.bound = state.best.cost
        self.stop_reason = stop_reason(state, workers)
        if state.best and state.value <= most:
            return state.best
        if self._proves and state.best is None and proves_no_plan(state, self.search):
            raise self._no_plan(self.search)
        if self._proves and (state.bound > most or state.within(SMALLEST_GAP)):
            raise InfeasibleError([self._budget_obstacle(budget or 0.0)])
        raise StoppedError(
            f"The search ended ({workers.cutoff.reason or state.exhausted}) after "
            f"{workers.seconds:.3g} s with no plan that meets the case, and no proof that there is "
            "none. Raise the time limit, or loosen the limits or the budget."
        )

    def _search_of(self, units: list[Unit | Block]) -> Search:
        epidemic, workers = self._epidemic, self._workers
        return Search(epidemic, self._supplies, units, COST, epidemic.limits, workers, self._proves)

    def _try_suspects(self) -> None:
        units = [unit for unit in self._units if self.suspects.intersection(unit.regions)]
        self.suspects = frozenset()
        if not (self._proves and 0 < len(units) <= _FEW_SUSPECTS * len(self._units)):
            return
        state, search = SearchState(), self._search_of(units)
        with self._workers.cutoff.interruptible():
            search.prepare()
            search.close(
                state, None, 0.1, lambda: bool(state.best) or proves_no_plan(state, search)
            )
        if state.best is None and proves_no_plan(state, search):
            raise self._no_plan(search)

    def _no_plan(self, search: Search) -> InfeasibleError:
        lacking = [own.unit for own in search.problems if not len(own.columns.severity)]
        self.unmet = frozenset(region for unit in lacking for region in unit.regions)
        obstacles = limit_obstacles(self._epidemic, self._supplies, search, self._workers)
        return InfeasibleError(obstacles)

    def _mildest(self) -> Solution:
        columns, cost, nothing = [], 0.0, self._supplies.packages[:1]
        for unit in self._units:
            severity, sequence = unit.mildest
            packages = np.zeros((1, len(unit.regions)), np.int32)
            columns.append(
                Columns(np.array([severity]), np.zeros(1), sequence[None], packages, nothing)
            )
            cost += unit.cost_share * severity
        return Solution(columns, cost, cost)

    def _lower_cost(self, most: float, gap: float | None, affordable: float) -> None:
        state, search, workers = self.state, self.search, self._workers
        seconds = _FOR_THE_COST * workers.cutoff.limit

        def enough() -> bool:
            if state.best is None:
                return proves_no_plan(state, search)
            if gap is not None and state.value <= most:
                workers.report(state.value, state.bound)
                workers.cutoff.shorten(
                    seconds * (_ONCE_AFFORDABLE if state.value < affordable else 1)
                )
                return state.within(gap)
            # Past the budget, it goes on to find the least budget that would do.
            return state.value <= most or state.within(SMALLEST_GAP)

        if not enough():
            with workers.cutoff.interruptible():
                search.prepare()
                aim = workers.settings.gap if most == np.inf else 0.0
                search.close(state, None, max(aim, SMALLEST_GAP), enough)

    def _budget_obstacle(self, budget: float) -> Obstacle:
        state = self.state
        what = "the rules and limits" if self.limited else "the rules"
        message = f"A budget of {budget:g} is too small for any plan that meets {what}."
        if state.best is None:
            return Obstacle("budget", f"{message} It takes at least {state.bound:.6g}.")
        least = rounded_up(state.value)
        if self.stop_reason == "proved":
            message += f" The least budget that works is {least:g}."
        else:
            message += f" A budget of {least:g} works, and none below {state.bound:.6g} does."
        return Obstacle("budget", message, nearest=least)
