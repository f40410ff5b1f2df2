"""Solving a case by the default method."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace

import numpy as np

from npiplan.case import Case
from npiplan.compiled import Ints
from npiplan.compiled.second_core import offering
from npiplan.errors import InfeasibleError, SearchInterrupted, StoppedError
from npiplan.model.epidemic import epidemic_of
from npiplan.result.result import Result, amended, certified
from npiplan.result.simulation import Simulation
from npiplan.solver.decomposition import Decomposition
from npiplan.solver.diagnosis.rules import rule_obstacles
from npiplan.solver.pricing.in_step import FEWEST_MEMBERS
from npiplan.solver.settings import Settings
from npiplan.solver.start import Start
from npiplan.solver.units import Supplies
from npiplan.solver.workers import Workers


class Planner:
    """Keeps what it finds, so that solving for another budget costs little."""

    def __init__(self, case: Case, settings: Settings | None = None) -> None:
        self.case, self.settings = case, settings or Settings()
        self._workers, self._solved = Workers(self.settings), False
        self._epidemic = epidemic_of(case)
        method: type[Decomposition] = Decomposition
        if not self._epidemic.model.plane_axes:
            from npiplan.solver.coupled.method import CoupledSearch

            method = CoupledSearch
        self._method = method(self._epidemic, self._workers)

    def start_from(self, start: Start | None) -> "Planner":
        """Begin the next search with what a solve of a like case found."""
        self._method.start_from(start or Start())
        return self

    @property
    def unmet(self) -> frozenset[int]:
        """After a proof that no plan meets the limits: the regions that may be at fault."""
        return self._method.unmet

    def solve(self, budget: float | None = None, time_limit: float | None = None) -> Result:
        """The best plan within the case's budget and the settings' time limit, or within these."""
        case = self.case if budget is None else self.case.replace(budget=budget)
        with self._heeding_ctrl_c(), self._compiling_ahead():
            found = self._method.solve(case, self._begin(time_limit))

        def result() -> Result:
            plan = self._simulation(case, found.levels, self._method.offered, found.packages)
            seconds, price = self._workers.seconds, found.budget_price
            return certified(plan, found.bound, found.reason, seconds, budget_price=price)

        try:
            return result()
        except KeyboardInterrupt:
            # The search is over, and its plan is worth one more simulation.
            return amended(result(), stop_reason="interrupted")

    def cheapest(self, time_limit: float | None = None, affordable: float = 0.0) -> Simulation:
        """The cheapest plan found that meets the rules and limits, with no tie broken.

        The search is shorter if it finds a plan that costs under `affordable`.
        """
        with self._heeding_ctrl_c(), self._compiling_ahead():
            levels, packages = self._method.cheapest(self._begin(time_limit), affordable)
        # This search is only ever a step towards something else, which Ctrl-C ends too.
        if self._had_ctrl_c:
            raise SearchInterrupted("The search for the cheapest plan was interrupted.")
        return self._simulation(self.case, levels, self._method.supplies, packages)

    def least_budget(self, time_limit: float | None = None) -> float:
        return self.cheapest(time_limit).cost

    @property
    def cost_bound(self) -> float:
        """What is proved so far: no plan that meets the rules and limits costs less."""
        return self._method.cost_bound

    def neighbours(self, result: Simulation) -> list[tuple[Ints | None, Ints | None]]:
        """For each unit, the levels (from 0) of its next laxer and next stricter column.

        The laxer is the best that costs less, and the stricter the cheapest that does better, with
        the same supplies. Where there are too many to try, they are the nearest found.
        """
        if self._method.supplies.kinds:
            placed = self.case.replace(allocation=result.allocation)
            return Planner(placed, self.settings).neighbours(result)
        self._begin(None)
        criterion, scarcity = self.case.criterion, getattr(result, "budget_price", None) or 0.0
        price = scarcity + criterion.per_cost * criterion.counts_health
        return self._method.neighbours(result.levels, price)

    @property
    def _had_ctrl_c(self) -> bool:
        """Unlike `cancel`, which stays set, Ctrl-C would be forgotten by a study's next solve."""
        cancel = self.settings.cancel
        return self._workers.cutoff.reason == "interrupted" and not (cancel and cancel.is_set())

    @contextmanager
    def _heeding_ctrl_c(self) -> Iterator[None]:
        try:
            yield
        except StoppedError as error:
            if self._had_ctrl_c:
                raise SearchInterrupted(str(error)) from None
            raise

    def _compiling_ahead(self) -> AbstractContextManager[None]:
        """A proportional case is settled by the first few kernels, and needs no later ones."""
        units, case = self._method.units, self.case
        if self._workers.threads == 1 or all(unit.proportional for unit in units):
            return nullcontext()
        bands = len(case.ages.bands) if case.ages and case.contacts else 0
        in_lanes = max(len(unit.weeks) for unit in units) >= FEWEST_MEMBERS
        has_draws = len(self._epidemic.draws) > 1 and not np.isfinite(self._epidemic.limits).any()
        kinds = (str(int(number)) for number in (bands, in_lanes, has_draws))
        return offering(("npiplan.precompiling", case.model, *kinds))

    def _begin(self, time_limit: float | None) -> float:
        if self._solved:
            self._workers.restart()
        self._solved = True
        limit = self.settings.time_limit if time_limit is None else time_limit
        self._workers.cutoff.allow(limit)
        if obstacles := rule_obstacles(self.case, self._method.units):
            raise InfeasibleError(obstacles)
        return limit

    def _simulation(
        self, case: Case, levels: Ints, supplies: Supplies, packages: Ints
    ) -> Simulation:
        allocation = dict(case.allocation or {})
        if case.allocation is None and (case.surge or case.vaccination):
            allocation = dict(zip(case.codes, map(supplies.allotment, packages), strict=True))
        epidemic = self._epidemic if case is self.case else replace(self._epidemic, case=case)
        return Simulation(epidemic, levels, allocation)
