"""`npiplan.solve`: the solver's result, with the holding budget where the plan does not hold.

Studies call the solver itself, and so do not pay for this at each of their points.
"""

import math
import threading
from collections.abc import Callable
from typing import Any

from npiplan.analysis.fitting import ready_to_plan
from npiplan.analysis.holding import EFFORT, HoldingBudget, search_holding
from npiplan.case import Case
from npiplan.errors import SearchInterrupted, StoppedError
from npiplan.result.holding import Holding, fails_to_hold
from npiplan.result.result import OPTIMAL_GAP, Result, amended
from npiplan.solver import methods
from npiplan.solver.settings import DEFAULT_TIME_LIMIT, Progress, Settings


def solve(
    case: Case,
    *,
    method: str = "auto",
    gap: float = OPTIMAL_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Find the best plan for a case, and prove how good it is.

    Under `seir` or with an aftermath, a plan that leaves a region with more infected than it began
    with, or that has a wave, comes with `holding`, from a short further search.

    Raises `InfeasibleError` if no plan meets the case, and `StoppedError` if the search is stopped
    before it has one.

    Args:
        case: A `seir` case with observed series is fitted first, unless it has been; the result's
            `case` is the fitted one.
        method: `auto`, or one of the paper's programs: `ilp`, `milp` or `minlp`.
        gap: The search ends once its plan is proved this near the optimum; 0.01 is 1%.
        time_limit: Seconds after which it returns the best plan so far, with its true gap.
        threads: Cores to use; all by default.
        progress: Called with a `Progress` as the value and the bound improve.
        cancel: Setting this event ends the search as the time limit or Ctrl-C would.
    """
    case = ready_to_plan(case, skill=True)
    options = {"method": method, "gap": gap, "time_limit": time_limit, "progress": progress}
    return solve_as_fitted(case, threads=threads, cancel=cancel, **options)


def solve_as_fitted(
    case: Case, *, threads: int | None = None, cancel: threading.Event | None = None, **options: Any
) -> Result:
    """`solve`, with no further look at the case's series."""
    try:
        result = methods.solve(case, threads=threads, cancel=cancel, **options)
    except SearchInterrupted as error:
        raise StoppedError(str(error)) from None
    if case.model == "seir" or case.aftermath_weeks:
        return with_holding(result, threads, cancel)
    return result


def lacks_holding(result: Result) -> bool:
    """The paper's own cases go without it, and so does a search that the user has stopped."""
    case = result.case
    if result.holding or (case.model == "linear" and not case.aftermath_weeks):
        return False
    return result.stop_reason != "interrupted" and fails_to_hold(result)


def with_holding(
    result: Result, threads: int | None = None, cancel: threading.Event | None = None
) -> Result:
    if not lacks_holding(result):
        return result
    budget = result.case.budget
    affordable = math.inf if budget is None else budget
    return amended(result, holding=holding_of(result.case, threads, cancel, affordable))


def holding_of(
    case: Case,
    threads: int | None = None,
    cancel: threading.Event | None = None,
    affordable: float = 0.0,
) -> Holding | None:
    """`None` if the user stops the search. A bound matters only above what is `affordable`."""
    settings = Settings(time_limit=EFFORT, threads=threads, cancel=cancel)
    try:
        found = search_holding(ready_to_plan(case), settings, affordable)
    except KeyboardInterrupt:
        return None
    return None if cancel and cancel.is_set() else _as_saved(found)


def _as_saved(found: HoldingBudget) -> Holding:
    bound = None if found.status == "infeasible" else found.bound
    wave = found.attack_rate if found.after_a_wave else None
    end_only = _as_saved(found.end_only) if found.end_only else None
    return Holding(found.cost, bound, wave, found.peak_limit, end_only)
