"""Solving variants of one result's case within one allowance."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from npiplan.analysis.briefing.data import gap_to_ask
from npiplan.case import Case
from npiplan.errors import InfeasibleError, StoppedError
from npiplan.result import OPTIMAL_GAP, Result
from npiplan.solver.methods import solve
from npiplan.solver.planner import Planner
from npiplan.solver.settings import Settings
from npiplan.solver.start import Start
from npiplan.solver.stopping import Cutoff

_GOOD_ENOUGH = 0.05
_TURNS = 6
"""A slow case's search spends its seconds in so many turns."""
_WORTH_A_TURN = 0.02
"""The share by which a turn must lower the value, for another to follow."""


@dataclass
class Solves:
    result: Result
    cutoff: Cutoff
    threads: int | None = None
    cancel: threading.Event | None = None
    effort: float = math.inf
    """The nominal seconds that the result's own case takes, if it is known to be quick."""
    _planners: dict[bool, Planner] = field(default_factory=dict)
    """By whether they keep the limits."""
    _second_turns: list[bool] = field(default_factory=list)
    """Whether each search's second turn was worth taking."""

    def attempt(
        self, case: Case, seconds: float, gap: float = OPTIMAL_GAP
    ) -> Result | InfeasibleError | None:
        """`None` if no plan was found in time."""
        return self._guarded(
            lambda: solve(
                case, gap=gap, time_limit=seconds, threads=self.threads, cancel=self.cancel
            )
        )

    def _guarded(self, search: Callable[[], Result]) -> Result | InfeasibleError | None:
        if self.cutoff.reached():
            return None
        with self.cutoff.interruptible():
            try:
                found = search()
            except InfeasibleError as error:
                return error
            except StoppedError:
                return None
            self.cutoff.heed(found.stop_reason)
            return found
        return None

    def measure_effort(self, most: float) -> None:
        """Solve the case again, since the seconds that a result records are one machine's."""
        result, before = self.result, self.cutoff.used
        if result.stop_reason == "best found" or self.cutoff.reached():
            return
        gap = min(result.gap, 0.5) if result.stop_reason == "gap reached" else 0.0
        gap, case = max(gap, OPTIMAL_GAP), result.case
        if case.budget and gap <= _GOOD_ENOUGH and self.at_cost(case.budget) == case:
            # The searches at other costs go on from this one's columns.
            planner = self._planners[bool(case.limits.given)] = self._planner(case, most, gap)
            again = self._guarded(planner.solve)
        else:
            again = self.attempt(case, most, gap)
        if isinstance(again, Result) and again.stop_reason in ("proved", "gap reached"):
            self.effort = self.cutoff.used - before

    def renew(self, seconds: float) -> None:
        """Start a new allowance, unless the user has asked to stop."""
        if self.cutoff.reason != "interrupted":
            self.cutoff.restart(seconds)

    def case_to_vary(self) -> Case:
        """The result's case, with its supplies held in place if placing them again is too slow."""
        case, allocation = self.result.case, self.result.allocation
        if allocation and case.allocation is None and 4 * self.effort > self.cutoff.left:
            return case.replace(allocation=allocation)
        return case

    def useful_gap(self, seconds: float) -> float:
        """A plan for comparison is proved only where that comes cheaply."""
        return OPTIMAL_GAP if self.effort < seconds else gap_to_ask(self.result, _GOOD_ENOUGH)

    def good_plan(self, case: Case, seconds: float) -> Result | None:
        """A plan to set beside the result."""
        if self.cutoff.reached():
            return None
        return self._improved(self._planner(case, seconds, self.useful_gap(seconds)), None, seconds)

    def plan_at(self, budget: float, seconds: float, limits: bool = True) -> Result | None:
        """A good plan at another cost. Each search starts from the columns of those before."""
        if self.cutoff.reached():
            return None
        limits = limits and bool(self.result.case.limits.given)
        if limits not in self._planners:
            case = self.at_cost(budget, limits=limits)
            self._planners[limits] = self._planner(case, seconds, self.useful_gap(seconds))
        return self._improved(self._planners[limits], budget, seconds)

    def _planner(self, case: Case, seconds: float, gap: float) -> Planner:
        return Planner(case, Settings(gap, seconds, self.threads, None, self.cancel))

    def _improved(self, planner: Planner, budget: float | None, seconds: float) -> Result | None:
        """No gap is shown for these plans, so a slow search ends once its plan stops improving.

        It starts from the result's plan. Where no search before it has gained by a second turn, it
        takes only one.
        """
        seconds, began = min(seconds, self.cutoff.share(1)), self.cutoff.used
        if self.effort >= seconds:
            planner.start_from(Start(self.result.levels))
        # A coupled search starts its rounds anew at each call.
        whole = self.effort < seconds or planner.case.is_coupled
        turn, plans = seconds if whole else seconds / _TURNS, list[Result]()
        while (left := seconds - (self.cutoff.used - began)) > 0:
            found = self._guarded(partial(planner.solve, budget, min(turn, left)))
            if found is None and not plans and turn < left:
                turn = left
                continue
            if not isinstance(found, Result):
                break
            if plans:
                worth = found.value < plans[-1].value * (1 - _WORTH_A_TURN)
                self._second_turns += [worth] * (len(plans) == 1)
            else:
                worth = any(self._second_turns) or not self._second_turns
            plans.append(found)
            if not worth or turn >= left or found.stop_reason != "time limit":
                break
        return min(plans, key=lambda plan: plan.value, default=None)

    def with_supplies_held(self, case: Case) -> Case:
        allocation = self.result.allocation
        return case.replace(allocation=allocation) if allocation and not case.allocation else case

    def at_cost(self, budget: float, case: Case | None = None, limits: bool = True) -> Case:
        """The case that asks for the best health at a cost, whatever the result's own objective."""
        case = self.with_supplies_held(case or self.result.case)
        dropped = {} if limits else {"limits": None}
        return case.replace(dropped, budget=budget, objective=case.criterion.outcome)
