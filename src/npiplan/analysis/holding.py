"""The holding budget: the least cost at which no region ends higher than it began, with no wave."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from npiplan.analysis.fitting import ready_to_plan
from npiplan.case import Allotment, Case, lookup
from npiplan.case.sections import LIMIT_KEYS, WAVE_RATIO
from npiplan.errors import InfeasibleError, StoppedError
from npiplan.model.epidemic import TOLERANCE, epidemic_of
from npiplan.plain import Answer
from npiplan.result.result import OPTIMAL_GAP, relative_gap
from npiplan.result.simulation import Simulation
from npiplan.solver.diagnosis.rules import rounded_up
from npiplan.solver.planner import Planner
from npiplan.solver.settings import Settings
from npiplan.solver.start import Start
from npiplan.solver.stopping import counting_work

EFFORT = 3.0
"""Nominal seconds. They are counted in work, so that the answer is the same on any machine."""
PEAK_LIMITS = (WAVE_RATIO, 3.0, 5.0, 10.0)
"""Tried in turn, since a region's history or pins may commit it to more than the first."""
_RATIOS = [LIMIT_KEYS.index(f"{key}_infected_ratio") for key in ("final", "peak")]


@dataclass(frozen=True, repr=False)
class HoldingBudget(Answer):
    """The holding budget lies from `bound` to `cost`."""

    cost: float | None
    """That of a plan that holds the epidemic, if one was found."""
    bound: float
    """It is proved that no cheaper plan does. Infinite if no budget is enough."""
    regions: tuple[str, ...] = ()
    """The codes of regions in which no budget is enough."""
    reason: str | None = None
    """Why there is no `cost`."""
    peak_ratio: float | None = None
    """Under that plan, the most infected at once over those of week 1, in all regions together."""
    attack_rate: float | None = None
    """Under that plan, infections per person."""
    after_a_wave: bool = False
    """Whether that plan ends low only after a wave, in some region."""
    peak_limit: float | None = None
    """The `limits.peak_infected_ratio` that it took to rule a wave out, if it took one."""
    end_only: "HoldingBudget | None" = None
    """With a `peak_limit`, the figures for a limit on the end alone."""

    _json = (
        "status cost bound regions reason peak_ratio attack_rate after_a_wave peak_limit end_only"
    )
    _text = "holding.text"

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible", "stopped"]:
        """`optimal` if `cost` is proved to be the least."""
        if self.cost is None:
            return "infeasible" if self.bound == float("inf") else "stopped"
        return "optimal" if relative_gap(self.cost, self.bound) <= OPTIMAL_GAP else "feasible"

    @property
    def enough(self) -> float | None:
        """`cost` as a budget to type: six figures, rounded up."""
        return None if self.cost is None else rounded_up(self.cost)

    def exceeds(self, budget: float) -> bool:
        """Whether it is proved that no plan within this budget holds the epidemic.

        Args:
            budget: Mean level cost per person per week.
        """
        return self.bound > budget * (1 + TOLERANCE)

    def __repr__(self) -> str:
        return f"<HoldingBudget: {self.status}{'' if self.cost is None else f', {self.cost:.6g}'}>"


def holding_budget(
    case: Case,
    *,
    gap: float = OPTIMAL_GAP,
    effort: float = EFFORT,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> HoldingBudget:
    """The least cost at which no region ends with more infected than it began with.

    An epidemic that burns out ends low too. So where the cheapest such plan lets a region's
    infected more than double, the answer is that of a second search which forbids this, with the
    first as its `end_only`. Where the rules leave no such plan, 3, 5 and 10 times are tried.

    Args:
        case: Its rules, pins, strategy, vaccines and uncertainty apply; its budget and other limits
            do not. A region that begins below `limits.infected_floor_per_100k` counts as beginning
            there.
        gap: Each solve stops once it is proved this near the optimum; 0.01 is 1%.
        effort: The limit on each search, in seconds' worth of work.
        threads: Cores to use; all by default.
        cancel: Setting this event acts as Ctrl-C does.
    """
    return search_holding(ready_to_plan(case), Settings(gap, effort, threads, None, cancel))


def search_holding(case: Case, settings: Settings, affordable: float = 0.0) -> HoldingBudget:
    """Once a plan that holds costs under `affordable`, less goes into proving it the cheapest."""
    with counting_work():
        planner = Planner(_holding_case(case, None), settings)
        end_only = _cheapest(planner, affordable)
        for limit in PEAK_LIMITS if end_only.after_a_wave else ():
            start = Start(unmet=planner.unmet)
            planner = Planner(_holding_case(case, limit), replace(settings, diagnoses=False))
            found = _cheapest(planner.start_from(start), affordable)
            if found.status != "infeasible":
                most = math.inf if found.cost is None else found.cost
                bound = min(max(found.bound, end_only.bound), most)
                return replace(found, bound=bound, peak_limit=limit, end_only=end_only)
    return end_only


def _cheapest(planner: Planner, affordable: float) -> HoldingBudget:
    try:
        plan = planner.cheapest(None, affordable)
    except InfeasibleError as error:
        codes = dict.fromkeys(code for each in error.obstacles for code in each.regions)
        return HoldingBudget(None, float("inf"), tuple(codes), str(error))
    except StoppedError:
        if not (found := _by_way_of_no_travel(planner.case, planner.settings)):
            reason = "The search ended with no plan that holds, and no proof that there is none."
            return HoldingBudget(None, planner.cost_bound, reason=reason)
        plan = found
    weights = plan.epidemic.draws.weights
    peak = plan.course["infected"][:, :, : plan.case.weeks].sum(axis=0).max(axis=1)
    start = plan.epidemic.parameters["holding_level"][:, :, 0].sum(axis=0)
    return HoldingBudget(
        plan.cost,
        min(planner.cost_bound, plan.cost),
        peak_ratio=float(peak / start @ weights),
        attack_rate=plan.totals["infections"] / float(plan.people.sum()),
        after_a_wave=_has_wave(plan),
    )


def _by_way_of_no_travel(case: Case, settings: Settings) -> Simulation | None:
    """A plan that holds with travel, from a search without it, which meets limits more surely.

    It is replayed with travel, and where it fails its mildest weeks are raised a level, in turn.
    """
    if not case.travel_links:
        return None
    try:
        apart = Planner(case.replace(travel=None), settings).cheapest()
    except (InfeasibleError, StoppedError):
        return None
    epidemic, levels = epidemic_of(case), apart.levels.copy()
    while True:
        plan = Simulation(epidemic, levels.copy(), apart.allocation)
        if not plan.breaches:
            return plan
        failing = {b.region for b in plan.breaches if b.key.startswith("limits.")}
        lax = [unit for unit in lookup.units(case) if levels[unit].min() < len(case.levels) - 1]
        if not (failing and lax):
            return None
        # A region that fails even at the strictest level is infected by the others.
        own = [unit for unit in lax if any(case.regions[index].code in failing for index in unit)]
        for unit in own or lax:
            levels[unit] = np.maximum(levels[unit], levels[unit].min() + 1)


def _has_wave(plan: Simulation) -> bool:
    """The two limits must hold in the same draws, so they are judged together."""
    if plan.case.limits.peak_infected_ratio is not None:
        return False
    ends, peaks = plan.limited[_RATIOS]
    failing = (np.maximum(ends, peaks / WAVE_RATIO) > 1 + TOLERANCE) @ plan.epidemic.draws.weights
    return bool((failing > 1 - plan.case.limits.probability + TOLERANCE).any())


def _holding_case(case: Case, peak_limit: float | None) -> Case:
    """Hospitals and the aftermath change no infection in the plan's weeks, so they are left out."""
    vaccines = case.allocation and {
        code: Allotment(vaccine_share=part.vaccine_share) for code, part in case.allocation.items()
    }
    return case.replace(
        objective="cost",
        budget=None,
        limits=dict.fromkeys(LIMIT_KEYS)
        | {"final_infected_ratio": 1, "peak_infected_ratio": peak_limit},
        aftermath={"weeks": 0, "level": None},
        hospitals={"pooled_by": None},
        surge=None,
        allocation=vaccines,
    )
