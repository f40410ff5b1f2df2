"""What all three programs are built on: who decides, under which rules, within what budget."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from npiplan.case import Case
from npiplan.compiled import Floats, Ints
from npiplan.errors import InfeasibleError
from npiplan.model.epidemic import TOLERANCE, Epidemic, epidemic_of
from npiplan.result import Simulation
from npiplan.rules.automaton import Automaton, automata
from npiplan.rules.graph import Graph, least_to_finish, rule_graph
from npiplan.solver.diagnosis.rules import budget_obstacle, rule_obstacles
from npiplan.solver.mip.program import Expression, Program
from npiplan.solver.mip.scope import refuse_unsupported
from npiplan.solver.stopping import Cutoff
from npiplan.solver.units import Unit, supplies_of, units_of

BUDGET_UNITS = 10_000.0
"""The budget row counts in ten-thousandths of the budget, which dwarfs a solver's tolerance."""


class Stopped(Exception):
    """Abandons a solve whose cutoff has been reached."""


@dataclass(frozen=True)
class Formulation:
    """A program, and how to read a plan from its solution."""

    program: Program
    decisions: Ints
    """The binaries that make up a plan."""
    levels: Callable[[Floats], Ints]
    """From the variables' values to levels by unit and week."""
    lower_bound: float
    """On the objective, known without solving."""


@dataclass(frozen=True)
class FormulationContext:
    method: str
    epidemic: Epidemic
    units: list[Unit]
    """The regions that share each sequence."""
    rules: Automaton
    """Every unit's, since rules by region are refused."""
    cutoff: Cutoff

    @property
    def case(self) -> Case:
        return self.epidemic.case

    @property
    def counts_deaths(self) -> bool:
        """If not, hospitals play no part in the program."""
        return bool(self.case.criterion.per_death)

    @property
    def budget(self) -> float:
        """The highest cost that fits."""
        assert self.case.budget is not None
        return self.case.budget * (1 + TOLERANCE)

    @cached_property
    def cost_shares(self) -> Floats:
        """By unit: what a week at a level that costs 1 adds to the plan's cost."""
        return np.array([unit.cost_share for unit in self.units])

    @cached_property
    def region_labels(self) -> list[str]:
        return labels(self.case.codes)

    @cached_property
    def unit_names(self) -> list[str]:
        if self.case.strategy == "national":
            return ["all"]
        first = [self.case.regions[unit.regions[0]] for unit in self.units]
        return [r.group or "" if self.case.strategy == "group" else r.code for r in first]

    @cached_property
    def unit_labels(self) -> list[str]:
        return labels(self.unit_names)

    def checkpoint(self, steps: int = 0) -> None:
        """Count the weekly steps about to be simulated or written, and stop if that is due."""
        self.cutoff.charge(steps)
        self.cutoff.settle()
        if self.cutoff.reached():
            raise Stopped

    def graph(self, decreasing: bool = False) -> Graph:
        weeks, top = self.case.weeks, len(self.case.levels) - 1
        graph = rule_graph((self.rules,), (0,) * weeks, (top,) * weeks, decreasing)
        if graph is None:
            raise InfeasibleError(rule_obstacles(self.case, self.units))
        return graph

    def simulated(self, levels: Ints) -> Simulation:
        """The simulation of levels by unit and week."""
        by_region = np.empty((len(self.case.regions), self.case.weeks), np.int8)
        for unit, row in zip(self.units, levels, strict=True):
            by_region[unit.regions] = row
        return Simulation(self.epidemic, by_region, {})

    def greedy_plan(self) -> Simulation:
        """One sequence for all: each week the strongest level that leaves enough to finish."""
        graph, costs = self.graph(), self.epidemic.level_costs * self.cost_shares.sum()
        to_finish = least_to_finish(graph, costs)
        if to_finish[0] > self.budget:
            raise InfeasibleError([budget_obstacle(self.case, float(to_finish[0]), "the rules")])
        # Half the tolerance is kept back for rounding.
        node, left, sequence = 0, self.budget * (1 - TOLERANCE / 2), []
        for _ in range(self.case.weeks):
            needs = costs + to_finish[graph.child[node]]
            fits = needs <= max(left, needs.min())
            level = int(np.where(fits, self.epidemic.reductions, -1).argmax())
            node, left = graph.child[node, level], left - costs[level]
            sequence.append(level)
        return self.simulated(np.tile(sequence, (len(self.units), 1)))

    def add_budget(self, program: Program, binaries: Ints, costs: Floats) -> None:
        """Equations (3) and (53), given what each binary adds to the plan's cost."""
        # Whatever breaks the budget alone need not be counted in full.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shares = np.where(costs > 0, np.minimum(costs / self.budget, 100), 0.0)
        spent = weighted(binaries, shares * BUDGET_UNITS * (1 + TOLERANCE))
        program.at_most("budget", spent, BUDGET_UNITS * (1 + TOLERANCE))


def context_of(case: Case, method: str, cutoff: Cutoff | None = None) -> FormulationContext:
    refuse_unsupported(case, method)
    epidemic, rules = epidemic_of(case), automata(case)[0]
    units = units_of(epidemic, supplies_of(epidemic))
    return FormulationContext(method, epidemic, units, rules, cutoff or Cutoff())


def weighted(variables: Ints, weights: Floats) -> Expression:
    pairs = zip(variables.ravel().tolist(), weights.ravel().tolist(), strict=True)
    return Expression({(variable,): weight for variable, weight in pairs})


def labels(texts: Sequence[str]) -> list[str]:
    """Distinct stand-ins made of ASCII letters, digits and points, which every solver reads."""
    seen: dict[str, int] = {}
    made = []
    for number, text in enumerate(texts, 1):
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        label = ".".join(re.findall("[A-Za-z0-9]+", plain[:32])) or f"no.{number}"
        seen[label] = seen.get(label, 0) + 1
        made.append(label if seen[label] == 1 else f"{label}..{seen[label]}")
    return made
