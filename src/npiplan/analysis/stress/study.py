"""Running a stress test: the plan, its fresh draws, and each draw's own optimum."""

import os
from collections.abc import Mapping
from typing import Any

from npiplan.analysis.bands import Bands, bands, fresh_draws
from npiplan.analysis.fitting import ready_to_plan, with_fit_draws
from npiplan.analysis.points import solve_point
from npiplan.analysis.stress.answer import Stress
from npiplan.analysis.stress.memory import free_the_search, keep_only_totals
from npiplan.analysis.triggers.answer import Triggers
from npiplan.analysis.triggers.draws import is_random, placed_supplies, rule_draws
from npiplan.analysis.triggers.rule import TriggerRule
from npiplan.analysis.triggers.rule_file import rule_in
from npiplan.analysis.triggers.run import run_rule
from npiplan.analysis.triggers.study import followed, supplies_of
from npiplan.batch import Batch, run_points
from npiplan.case import Allotment, Case
from npiplan.case.frames import is_frame
from npiplan.model.draws import Draws, case_of_draw
from npiplan.model.epidemic import epidemic_of
from npiplan.result import OPTIMAL_GAP, Simulation, simulate
from npiplan.result.simulation import Plan
from npiplan.solver.methods import solve
from npiplan.solver.settings import DEFAULT_TIME_LIMIT, Settings


def stress(
    case: Case,
    plan: Plan | Simulation | TriggerRule | Triggers | str | os.PathLike[str] | None = None,
    allocation: Mapping[str, Allotment | dict[str, float]] | None = None,
    *,
    draws: int | None = None,
    regret: bool = True,
    gap: float = OPTIMAL_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    batch: Batch | None = None,
) -> Stress:
    """Test a plan on fresh draws of a case's uncertainty.

    Args:
        case: It needs `[uncertainty]`, or series to fit.
        plan: As for `simulate`, a plan table's path, or a result; without one, the case is solved
            first. Or a trigger rule or its file, whose regret is against each draw's best plan at
            the cost that the rule ran up there.
        allocation: Supplies by region code, in place of those that come with the plan.
        draws: How many to make; by default as many as the case has.
        regret: Whether to solve each draw on its own too, which takes most of the time.
        gap: Each solve stops once it is proved this near the optimum; 0.01 is 1%.
        time_limit: Seconds for each solve.
        batch: Where the work runs, and whether it resumes; on every core by default.
    """
    Settings(gap, time_limit)
    case = with_fit_draws(ready_to_plan(case))
    tested_on = fresh_draws(case, draws)
    if (rule := rule_in(plan, case)) is not None:
        placed_for_rule = placed_supplies(case, allocation or supplies_of(plan, case))
        limits = (gap, time_limit) if regret else None
        return _of_rule(case, rule, placed_for_rule, tested_on, limits, batch)
    assert not isinstance(plan, TriggerRule | Triggers)
    if isinstance(plan, str | os.PathLike) or is_frame(plan):
        from npiplan.io.cases import read_plan

        plan = read_plan(plan, case)
    if plan is not None:
        planned = _simulated(case, plan, allocation)
    else:
        placed = case if allocation is None else case.replace(allocation=dict(allocation))
        threads = batch.jobs if batch else None
        planned = solved = solve(placed, gap=gap, time_limit=time_limit, threads=threads)
        if solved.stop_reason == "interrupted":
            raise KeyboardInterrupt
    keep_only_totals(planned)
    free_the_search(case)
    spread, optima = bands(planned, draws), None
    if regret:
        if spread.simulation.epidemic.is_large:
            # Before the solves, since not all the memory that they use comes back.
            _ = spread.totals, spread.weekly, spread.regions, spread.simulation.warnings
            keep_only_totals(spread.simulation)
            free_the_search(case)
        shared = (case.model_copy(update={"uncertainty": None}), tested_on, gap, time_limit)
        optima = tuple(run_points(_optimum_of_draw, shared, range(len(tested_on)), batch))
    return Stress(planned, spread, optima, tuple(getattr(plan, "notices", ())))


def _of_rule(
    case: Case,
    rule: TriggerRule,
    placed: dict[str, Allotment],
    tested_on: Draws,
    solver: tuple[float, float] | None,
    batch: Batch | None,
) -> Stress:
    # Named scenarios alone are repeated, each time with other noise in the counts.
    runs = tested_on if is_random(case) else rule_draws(case, None, fresh=True)
    run, optima = run_rule(epidemic_of(case, runs), rule, placed), None
    if solver:
        least = 0.0 if case.criterion.needs_budget else case.budget
        points = [
            (index % len(tested_on), None if least is None else max(cost, least))
            for index, cost in enumerate(run.costs.tolist())
        ]
        shared = (case.model_copy(update={"uncertainty": None}), tested_on, *solver)
        optima = tuple(run_points(_optimum_at_cost, shared, points, batch))
    return Stress(followed(case, rule, placed, None, fresh=False), Bands(run), optima, (), rule)


def _optimum_at_cost(
    shared: tuple[Case, Draws, float, float], point: tuple[int, float | None]
) -> dict[str, Any]:
    index, budget = point
    return _optimum_of_draw((shared[0].model_copy(update={"budget": budget}), *shared[1:]), index)


def _simulated(case: Case, plan: Plan | Simulation, allocation: Any) -> Simulation:
    if isinstance(plan, Simulation) and plan.case == case and allocation is None:
        return plan
    if allocation is None:
        allocation = getattr(plan, "allocation", None) or None
    return simulate(case, plan.plan if isinstance(plan, Simulation) else plan, allocation)


def _optimum_of_draw(shared: tuple[Case, Draws, float, float], index: int) -> dict[str, Any]:
    case, draws, gap, time_limit = shared
    found = solve_point(case_of_draw(case, draws, index), gap, time_limit)
    free_the_search(case)
    return {key: found.get(key) for key in ("status", "value", "bound")}
