"""The trade-off between the budget and what it prevents."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from npiplan.analysis.fitting import ready_to_plan
from npiplan.analysis.holding import EFFORT, HoldingBudget, holding_budget
from npiplan.analysis.policies import OVERSTATED, overstated
from npiplan.case import Case
from npiplan.compiled import working_time
from npiplan.errors import InfeasibleError, InputError, Problem, SearchInterrupted, StoppedError
from npiplan.plain import Answer, Frame, frame_of, plain
from npiplan.presentation import wording
from npiplan.result.result import OPTIMAL_GAP, Result, relative_gap
from npiplan.solver.planner import Planner
from npiplan.solver.settings import DEFAULT_TIME_LIMIT, Settings
from npiplan.solver.start import Start
from npiplan.solver.stopping import Cutoff

Status = Literal["optimal", "feasible", "infeasible", "stopped"]
MAX_POINTS = 1000
NO_BUDGET = 1e15
"""The largest budget that a case can have, for one that is only to be traced."""


@dataclass(frozen=True)
class Point:
    """The best plan found at one budget. Without a plan, `reason` says why there is none."""

    budget: float
    status: Status
    value: float | None = None
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    infections: float | None = None
    deaths: float | None = None
    saved_per_unit: float | None = None
    """The fall in value per unit of budget, from here to the next point that has a plan."""
    reason: str | None = None
    ending_higher: int | None = None
    """The regions that end with more infected than they began with, and than the floor."""
    money: float | None = None
    """What the restrictions cost, where the case has `[costs]`."""
    loss: float | None = None
    """That plus the value of the lives lost, where a life has one."""


@dataclass(frozen=True, repr=False)
class Frontier(Answer):
    """The optimum at each of several budgets, lowest first."""

    case: Case
    """The case that was traced."""
    points: tuple[Point, ...]
    """Each budget with its status and figures, as in `table`."""
    seconds: float
    """Time taken."""
    warnings: list[str]
    """What a reader should know before trusting the figures."""
    holding: HoldingBudget | None = None
    """The holding budget, if it was worked out."""

    _json = "objective points seconds warnings holding"
    _text = "frontier.text"

    @property
    def objective(self) -> str:
        """What was minimised."""
        return self.case.objective

    @cached_property
    def table(self) -> Frame:
        """One row per point."""
        frame = frame_of(plain(self.points))
        return frame.astype({name: float for name in frame if name not in ("status", "reason")})

    def __repr__(self) -> str:
        return f"<Frontier: {self.objective} at {wording.counted(len(self.points), 'budget')}>"


def frontier(
    case: Case,
    budgets: Iterable[float] | None = None,
    *,
    count: int = 12,
    holding: bool = True,
    gap: float = OPTIMAL_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """Solve a case at several budgets, reusing the regions' options from one to the next.

    Raises `InfeasibleError` only if no budget at all would do.

    Args:
        case: One that minimises cost or loss is traced for deaths.
        budgets: By default round ones, from the least that any plan meets to the most that is of
            use, and the case's own.
        count: About how many budgets to take by default.
        holding: Whether to work out the holding budget afterwards.
        gap: Each solve stops once it is proved this near the optimum; 0.01 is 1%.
        time_limit: Seconds for all the points together.
        threads: Cores to use; all by default.
        progress: Called with the points done and the points in all.
        cancel: Setting this event acts as Ctrl-C does.
    """
    case = ready_to_plan(case)
    started = working_time()
    if not 2 <= count <= MAX_POINTS:
        raise InputError(Problem(f"must be from 2 to {MAX_POINTS:,}", key="count"))
    chosen = None if budgets is None else _checked(budgets)
    own = None if case.budget == NO_BUDGET else case.budget
    if not case.criterion.needs_budget:
        budget = case.cost_range[1] if own is None else own
        case = case.replace(objective=case.criterion.outcome, budget=budget)
    planner = Planner(case, Settings(gap, time_limit, threads, None, cancel))
    cutoff = Cutoff(time_limit, cancel)
    found: dict[float, Result | Point] = {}
    if chosen is None:
        least = planner.least_budget(cutoff.share(3))
        unlimited = planner.solve(max(case.cost_range[1], least), cutoff.share(4))
        cutoff.heed(unlimited.stop_reason)
        found[unlimited.cost] = unlimited
        chosen = _spread(min(least, unlimited.cost), unlimited.cost, count, own)
    # If time runs short, it is the budgets far from the case's own that go unproved.
    centre = max(chosen) if own is None else own
    waiting = sorted(set(chosen) - set(found), key=lambda budget: (abs(budget - centre), -budget))
    for done, budget in enumerate(waiting):
        if progress:
            progress(len(found), len(chosen))
        left = len(waiting) - done
        found[budget] = _attempt(planner, budget, cutoff, 1 if left == 1 else 2 + left // 5)
    hurried = [budget for budget in waiting if _ran_out_of_time(found[budget])]
    for done, budget in enumerate(hurried):
        again = _attempt(planner, budget, cutoff, min(len(hurried) - done, 2))
        found[budget] = _better(found[budget], again)
    if progress:
        progress(len(chosen), len(chosen))
    points = _points(found)
    held = None
    if holding and not (cutoff.reached() and cutoff.reason == "interrupted"):
        effort = min(EFFORT, time_limit / 4)
        with cutoff.interruptible():
            held = holding_budget(case, effort=effort, threads=threads, cancel=cancel)
    return Frontier(case, points, working_time() - started, [*_warnings(case, found, points)], held)


def _warnings(
    case: Case, found: dict[float, Result | Point], points: tuple[Point, ...]
) -> Iterator[str]:
    yield from case.notices
    if unproved := sum(point.status in ("feasible", "stopped") for point in points):
        mend = "allow more time or ask for fewer budgets"
        if case.is_coupled:
            mend = "those are the best plans found: travel or ages leave a proof to small cases"
        yield (
            f"The optimum is not proved at {unproved} of {len(points)} budgets, so what a unit "
            f"buys there is approximate; {mend}."
        )
    if lax := [b for b, plan in found.items() if isinstance(plan, Result) and overstated(plan)]:
        yield f"At budgets up to {max(lax):g}, {OVERSTATED}."


def _checked(budgets: Iterable[float]) -> list[float]:
    chosen = sorted({float(budget) for budget in budgets})
    if not 1 <= len(chosen) <= MAX_POINTS:
        raise InputError(Problem(f"give from 1 to {MAX_POINTS:,} of them", key="budgets"))
    for budget in chosen:
        if not 0 <= budget <= NO_BUDGET:
            message = f"{budget:g} is no budget; give finite numbers of 0 or more"
            raise InputError(Problem(message, key="budgets"))
    return chosen


def _spread(least: float, most: float, count: int, own: float | None) -> list[float]:
    """Both ends, the case's own budget, and round numbers between the ends."""
    budgets = [most]
    candidates = [least] if own is None else [own, least]
    if most > least and count > 2:
        wanted = (most - least) / (count - 1)
        steps = [m * 10.0 ** math.floor(math.log10(wanted)) for m in (1, 2, 2.5, 5, 10)]
        step = min(steps, key=lambda step: abs(math.log(step / wanted)))
        multiples = range(math.ceil(least / step), math.floor(most / step) + 1)
        candidates += [float(f"{n * step:.12g}") for n in multiples]
    for budget in candidates:
        if not any(math.isclose(budget, other) for other in budgets):
            budgets.append(budget)
    return sorted(budgets)


def _ran_out_of_time(outcome: Result | Point) -> bool:
    if isinstance(outcome, Point):
        return outcome.status == "stopped"
    return outcome.stop_reason == "time limit"


def _better(first: Result | Point, second: Result | Point) -> Result | Point:
    """Of two attempts at one budget: the better plan, with the higher bound."""
    if isinstance(first, Point):
        return first if isinstance(second, Point) and second.status == "stopped" else second
    if isinstance(second, Point):
        return first
    best = second if second.value <= first.value else first
    return replace(best, bound=max(first.bound, second.bound))


def _attempt(planner: Planner, budget: float, cutoff: Cutoff, parts: int) -> Result | Point:
    if cutoff.reached():
        return Point(budget, "stopped", reason="not tried before the search was stopped")
    try:
        result = planner.solve(budget, cutoff.share(parts))
    except InfeasibleError as error:
        if any(obstacle.key != "budget" for obstacle in error.obstacles):
            raise
        return Point(budget, "infeasible", reason=str(error))
    except SearchInterrupted as error:
        cutoff.halt("interrupted")
        return Point(budget, "stopped", reason=str(error))
    except StoppedError as error:
        return Point(budget, "stopped", reason=str(error))
    cutoff.heed(result.stop_reason)
    if _ran_out_of_time(result):
        planner.start_from(Start(result.levels))
    return result


def _points(found: dict[float, Result | Point]) -> tuple[Point, ...]:
    """A plan serves every budget that it fits, and a bound holds for every lower budget."""
    results = {budget: r for budget, r in found.items() if isinstance(r, Result)}
    plans = sorted(results.values(), key=lambda r: (r.value, r.cost, *r.totals.values()))
    points: list[Point] = []
    bound, following = 0.0, None
    for budget in sorted(found, reverse=True):
        outcome = found[budget]
        if isinstance(outcome, Point):
            points.append(outcome)
            continue
        fitting = max(budget, outcome.cost)
        plan = next(plan for plan in plans if plan.cost <= fitting)
        value, totals, money = plan.value, plan.totals, plan.money or {}
        bound = min(max(bound, outcome.bound), value)
        gap = relative_gap(value, bound)
        saved = (value - following[1]) / (following[0] - budget) if following else None
        following = budget, value
        # Sums of costs leave noise in the last digits, far inside the slack on a budget.
        rounded = float(f"{budget:.12g}")
        status: Status = "optimal" if gap <= OPTIMAL_GAP else "feasible"
        figures = value, plan.cost, bound, gap, totals["infections"], totals["deaths"], saved
        higher, prices = int(plan.ends_higher.sum()), map(money.get, ("restrictions", "loss"))
        points.append(Point(rounded, status, *figures, None, higher, *prices))
    return tuple(reversed(points))
