"""The search where the decomposition's own proof does not reach.

With travel, the regions are set apart at a plan and solved as usual, and the answer is simulated
whole and set apart again. Small cases are then settled by trying every plan, and others bounded.
"""

import logging
from dataclasses import replace

import numpy as np

from npiplan.case import Case
from npiplan.compiled import Ints
from npiplan.errors import InfeasibleError, Obstacle, StoppedError
from npiplan.model.coupled.adjoint import exchanges
from npiplan.model.coupled.model import Coupled
from npiplan.model.dynamics import Weights
from npiplan.model.epidemic import Epidemic
from npiplan.model.policy import FixedPlan, follow
from npiplan.result.result import OPTIMAL_GAP, Stop, places_surge_last
from npiplan.solver.coupled.bound import chain_bound
from npiplan.solver.coupled.linear_bound import linear_bound
from npiplan.solver.coupled.polish import polished
from npiplan.solver.coupled.relaxation import Relaxation
from npiplan.solver.coupled.scoring import Plan, Scorer
from npiplan.solver.decomposition import Decomposition, Found
from npiplan.solver.diagnosis.rules import budget_obstacle, rule_obstacles
from npiplan.solver.units import SLACK
from npiplan.solver.workers import Workers

ROUNDS = 8
_FOR_THE_PLAN = 0.65
"""The share of the time limit after which the bound gets the rest."""
_FIRST_MARGIN = 0.05
_MOST_FOR_CHAINS = 100_000
"""Regions times draws, weeks and bands. The bound from chains takes some 5 kB for each."""
_LINEAR_MAY_WIN = 0.95
_log = logging.getLogger("npiplan.solver")


class CoupledSearch(Decomposition):
    def __init__(self, epidemic: Epidemic, workers: Workers) -> None:
        super().__init__(epidemic, workers)
        assert isinstance(epidemic.model, Coupled)
        self._model = epidemic.model
        self._scorer = Scorer(epidemic, self.supplies, self.units, workers)
        if obstacles := rule_obstacles(epidemic.case, self.units):
            raise InfeasibleError(obstacles)
        self._least_cost = sum(unit.cost_share * unit.mildest[0] for unit in self.units)
        self._proved_cost = self._least_cost

    @property
    def cost_bound(self) -> float:
        return self._proved_cost if self._model.travel is not None else super().cost_bound

    def solve(self, case: Case, limit: float) -> Found:
        cutoff, settled = self.workers.cutoff, False
        if self._model.travel is None:
            found = super().solve(case, limit)
        else:
            plan, price, settled = self._search(case, limit)
            bound = plan.value if settled else case.criterion.per_cost * self._least_cost
            found = Found(
                plan.levels, plan.packages, bound, "proved" if settled else "best found", price
            )
            found = self._with_surge(case, found)
        if settled or found.reason in ("proved", "gap reached"):
            return found
        if cutoff.reason == "interrupted":
            return replace(found, reason="interrupted")
        cut_short = cutoff.reason
        cutoff.allow(limit)
        return self._bounded(case, found, cut_short)

    def cheapest(self, limit: float, affordable: float = 0.0) -> tuple[Ints, Ints]:
        if self._model.travel is None:
            return super().cheapest(limit, affordable)
        case = self.epidemic.case.model_copy(update={"objective": "cost", "budget": None})
        own = CoupledSearch(replace(self.epidemic, case=case), self.workers)
        plan, _, settled = own._search(case, limit)
        self._proved_cost = plan.cost if settled else self._least_cost
        return plan.levels, plan.packages

    def neighbours(self, levels: Ints, price: float) -> list[tuple[Ints | None, Ints | None]]:
        if self._model.travel is None:
            return super().neighbours(levels, price)
        apart = self._set_apart(levels, np.zeros(len(levels), int))
        return Decomposition(apart, self.workers).neighbours(levels, price)

    def _search(self, case: Case, limit: float) -> tuple[Plan, float | None, bool]:
        """The best plan found, the price of the budget, and whether every plan was tried."""
        scorer, cutoff = self._scorer, self.workers.cutoff
        budget = np.inf if case.budget is None else case.budget * SLACK
        if self._least_cost > budget:
            raise InfeasibleError([budget_obstacle(case, self._least_cost, "the rules")])
        nothing = np.zeros(len(case.regions), int)
        best = scorer.one(
            np.array([unit.mildest[1] for unit in self.units])[scorer.unit_of], nothing
        )
        price, settled = None, False
        with cutoff.interruptible():
            every = scorer.every_plan(budget)
            seen, price = self._iterate(case, limit)
            for plan in seen:
                best = plan if plan.beats(best) else best
            if every is None:
                best = polished(scorer, best, seen, budget)
            elif cutoff.reason != "interrupted":
                cutoff.allow(limit)
                best = self._best_of(every, best)
                settled = not self.workers.stopped()
        if best.excess and settled:
            raise InfeasibleError([self._no_plan(case)])
        if best.excess:
            raise StoppedError(
                f"The search ended ({cutoff.reason or 'best found'}) with no plan that meets the "
                "limits. With travel, only a small case can be proved to have none. Loosen the "
                "limits or the budget, or raise the time limit."
            )
        return best, price, settled

    def _iterate(self, case: Case, limit: float) -> tuple[list[Plan], float | None]:
        """Solve the regions apart, at the exchanges of the plans so far, until a plan returns."""
        scorer, cutoff = self._scorer, self.workers.cutoff
        strictest = np.array([unit.constraints.extremes[1] for unit in self.units])[scorer.unit_of]
        apart = self._set_apart(strictest, np.zeros(len(case.regions), int))
        seen: list[Plan] = []
        earlier = apart.parameters
        price, best, stale, margin = None, None, 0, _FIRST_MARGIN
        met = bool(np.isinf(self.epidemic.limits).all())
        for number in range(1, 2 * ROUNDS + 1):
            # There is nothing to bound until some plan meets the limits.
            cutoff.shorten(_FOR_THE_PLAN * limit if met else limit)
            if self.workers.stopped() or stale > 1 or (met and number > ROUNDS):
                break
            try:
                with self.workers.unreported():
                    regions = Decomposition(apart, self.workers, proves=False)
                    # The first exchanges are rough, so the wide search waits for the second.
                    if number != 2:
                        regions.suggest(seen[-1].levels if seen else strictest)
                    found = regions.solve(case, cutoff.limit)
            except StoppedError:
                if met or not seen:
                    break
                # Some region cannot cope with so much from outside.
                apart.parameters["outside"] = (apart.parameters["outside"] + earlier["outside"]) / 2
                margin /= 2
                continue
            plan, price = (
                scorer.one(found.levels, self._searched(found.packages)),
                found.budget_price,
            )
            gain = best is None or plan.excess > 0 or plan.value < best.value * (1 - 1e-4)
            best, stale = plan if plan.beats(best) else best, 0 if gain else stale + 1
            _log.debug(
                "Exchange %d, %.2f s: the plan is worth %.9g", number, cutoff.used, plan.value
            )
            if best and not best.excess:
                met = True
                self.workers.report(best.value, 0.0)
            if seen and (plan.levels == seen[-1].levels).all():
                break
            seen.append(plan)
            earlier, apart = apart.parameters, self._set_apart(plan.levels, plan.packages)
            # Late on, halfway only: regions that all answer each other at once can swing for ever.
            for name in ("export_price", "outside")[: 0 if number < 3 else 1 if plan.excess else 2]:
                apart.parameters[name] = (apart.parameters[name] + earlier[name]) / 2
            # Regions that each just meet a limit push one another over it, so they expect worse.
            if not met:
                apart.parameters["outside"] *= 1 + margin
                margin *= 2
        return seen, price

    def _searched(self, offered: Ints) -> Ints:
        """Packages of all the supplies, as packages of those that the search places."""
        places = [self.offered.kinds.index(kind) for kind in self.supplies.kinds]
        return self.supplies.package_of(self.offered.packages[offered][:, places])

    def _set_apart(self, levels: Ints, packages: Ints) -> Epidemic:
        epidemic, criterion = self.epidemic, self.epidemic.case.criterion
        weights = Weights(
            criterion.per_infection, criterion.per_death if criterion.counts_health else 1.0
        )
        supplied, apart = self._scorer.parameters(packages), epidemic.parameters.copy()
        bands, levels = self._model.bands, epidemic.with_aftermath(levels)
        for draw in range(len(epidemic.draws)):
            outside, prices = exchanges(
                self._model, supplied[:, draw], epidemic.start[:, draw], levels, weights
            )
            apart["outside"][:, draw, ..., :bands] = outside
            # The search needs costs that are never negative.
            apart["export_price"][:, draw, :, :bands] = np.maximum(prices, 0)
        self.workers.cutoff.charge(2 * self._scorer.work + 20_000 * apart[0].size)
        return replace(epidemic, parameters=apart)

    def _with_surge(self, case: Case, found: Found) -> Found:
        """Surge changes no infection, so the regions set apart at this plan are exact for it."""
        if not places_surge_last(case):
            return self.with_surge_placed(case, found)
        apart = self._set_apart(found.levels, found.packages)
        apart.parameters["export_price"] = 0
        return Decomposition(apart, self.workers).with_surge_placed(case, found)

    def _best_of(self, every: tuple[list[Ints], Ints, list[Ints]], best: Plan) -> Plan:
        sequences, picks, placings = every
        for packages in placings:
            plan = self._scorer.best(sequences, picks, packages)
            best = plan if plan and plan.beats(best) else best
            if self.workers.stopped():
                break
        return best

    def _no_plan(self, case: Case) -> Obstacle:
        """Every affordable plan passes a limit. A larger budget may do, or none."""
        every = self._scorer.every_plan(np.inf) if case.budget is not None else None
        if every:
            cheap = replace(self.epidemic, case=case.model_copy(update={"objective": "cost"}))
            own = CoupledSearch(cheap, self.workers)
            start = own._scorer.one(every[0][0][:1].repeat(len(case.regions), 0), every[2][0])
            best = own._best_of(every, start._replace(excess=np.inf))
            if not self.workers.stopped() and not best.excess:
                return budget_obstacle(case, best.cost, "the rules and limits")
        proved = case.budget is None or (every and not self.workers.stopped())
        within = "whatever the budget" if proved else f"within a budget of {case.budget:g}"
        return Obstacle("limits", f"No plan meets all the limits, {within}; loosen them.")

    def _bounded(self, case: Case, found: Found, cut_short: Stop | None) -> Found:
        workers, packages = self.workers, self._searched(found.packages)
        value, bound = self._scorer.one(found.levels, packages).value, found.bound
        if case.criterion.counts_health:
            enough = value * (1 - workers.settings.gap)
            given = self.epidemic, self.units, case.criterion, case.budget
            with workers.cutoff.interruptible():
                size = self.epidemic.parameters.size * self._model.bands
                if size <= _MOST_FOR_CHAINS and not workers.stopped():
                    relaxation = Relaxation(*given, found.levels)
                    bound = max(bound, chain_bound(relaxation, workers, value, enough))
                if bound < min(enough, _LINEAR_MAY_WIN * value) and not workers.stopped():
                    plan = self._scorer.parameters(packages), FixedPlan(found.levels)
                    infections = follow(self.epidemic, *plan)[1]["new_infections"].sum(axis=2)
                    bound = max(bound, linear_bound(*given, infections, workers, enough))
        workers.report(value, min(bound, value))
        within = (
            value - bound <= max(workers.settings.gap, OPTIMAL_GAP) * value
            and case.criterion.counts_health
        )
        reason = "gap reached" if within else workers.cutoff.reason or cut_short or "best found"
        return replace(found, bound=bound, reason=reason)
