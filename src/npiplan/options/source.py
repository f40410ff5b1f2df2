"""One unit's supply of options: those found, and a floor under all the others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Flags, Floats, Ints
from npiplan.epidemic.arrays import TOLERANCE, Epidemic
from npiplan.epidemic.step import STATE
from npiplan.options.descent import descend, outcomes
from npiplan.options.finds import Finds, no_finds
from npiplan.options.guide import NO_GUIDE, Guide
from npiplan.options.hull import hull_points, linear_hull
from npiplan.options.ladder import Ladder
from npiplan.options.menu import Menu
from npiplan.options.sharing import shares
from npiplan.options.task import TRACK, Task, Terms
from npiplan.options.units import Supplies, Unit
from npiplan.options.walk import walk

FINDS_ROOM = 20_000
FIRST_STEPS = 2_000
"""Of a walk with no guide; later walks get more."""
_DESCENT_STEPS = 20_000_000
_HULL_ROOM = 8_000_000
_NEARLY_BEST = 0.02


class Prices(NamedTuple):
    budget: float
    """Per unit of the plan's cost."""
    supplies: tuple[float, ...]
    """Per module or lot."""


def tasks_of(
    epidemic: Epidemic, supplies: Supplies, units: list[Unit], objective: str, limits: Floats
) -> list[Task]:
    start = np.zeros(epidemic.start.shape, TRACK)
    for name in STATE.names or ():
        start[name] = epidemic.start[name]
    weights, per_infection = epidemic.draws.weights, float(objective == "infections")
    start["outcome"] = per_infection * start["infected"] * weights
    start = np.repeat(start[:, None], len(supplies.packages), axis=1)
    may_fail = 1 - epidemic.case.limits.probability + TOLERANCE
    limited = bool(np.isfinite(limits).any())
    return [
        Task(
            epidemic.linear,
            unit.weeks,
            start.take(unit.regions, axis=0).ravel(),
            weights,
            epidemic.reductions,
            epidemic.level_costs,
            graph.child,
            unit.constraints.cheapest,
            per_infection,
            float(objective == "deaths"),
            limited,
            limits,
            may_fail,
        )
        for unit in units
        if (graph := unit.constraints.graph)
    ]


@dataclass
class _Branch:
    """A part of a unit's options that is searched on its own."""

    task: Task
    package: int | None
    """The one package it covers; all of them if `None`."""
    floor: float = -np.inf
    ladder: Ladder | None = None
    tries: int = 0
    rung: int = 0


class Source:
    """Priced means outcome + the price of its cost + the price of its supplies."""

    def __init__(self, unit: Unit, task: Task, supplies: Supplies, stop: Flags) -> None:
        self.unit, self.task, self._supplies, self._stop = unit, task, supplies, stop
        self._weeks, self._regions = len(unit.constraints.lowest), len(unit.regions)
        self.menu = self._plain(np.zeros(0), np.zeros(0), np.zeros((0, self._weeks), np.int8), 0)
        self.complete = False
        """Whether the menu holds, or outdoes, every option."""
        self.has_hull = False
        """Whether it holds the best option at every price."""
        self.least_severity = float(task.cheapest[0])
        """No option is less severe."""
        self._no_tolls = np.zeros((self._regions, len(supplies.packages)))
        self._terms = Terms(0.0, self._no_tolls, unit.cap)
        self._prices = Prices(0.0, (0.0,) * len(supplies.kinds))
        self._branches: list[_Branch] = []
        self._attempt: Ints | None = None

    @property
    def size(self) -> float:
        """The weekly steps it takes to try every option."""
        return self.unit.constraints.tree_size * len(self.task.start)

    @property
    def closest(self) -> Ints:
        """A sequence that meets the limits, or else the one found that passes them least."""
        if len(self.menu.severity):
            return self.menu.sequences[self.priced().argmin()].copy()
        return self.unit.constraints.extremes[1].copy() if self._attempt is None else self._attempt

    def set_prices(self, prices: Prices, cap: float = np.inf) -> None:
        """Search at these prices from now on, among the sequences no more severe than `cap`."""
        tolls = (
            self._no_tolls + self._supplies.packages @ prices.supplies
            if prices.supplies
            else self._no_tolls
        )
        self._prices, self._branches = prices, []
        self._terms = Terms(prices.budget * self.unit.cost_share, tolls, min(cap, self.unit.cap))

    def priced(self) -> Floats:
        priced = self.menu.outcome + self._terms.price * self.menu.severity
        return priced + self.menu.uses @ self._prices.supplies if self._prices.supplies else priced

    def best(self) -> float:
        return float(self.priced().min(initial=np.inf))

    def floor(self) -> float:
        """Every option that the menu neither holds nor outdoes is priced at this or more."""
        if self.complete:
            return np.inf
        proved = min((branch.floor for branch in self._branches), default=-np.inf)
        return max(
            proved, self.best() if self.has_hull else self._terms.price * self.task.cheapest[0]
        )

    def add(self, sequences: Ints, slack: float = np.inf) -> None:
        """Add sequences that the rules allow, with each worthwhile choice of packages."""
        severity = self.task.level_costs[sequences].sum(axis=1)
        table = self._table(sequences)
        packages = len(self._supplies.packages)
        if packages == 1 or self._regions == 1:
            totals = table.sum(axis=1)
            rows, columns = np.nonzero(np.isfinite(totals) & (severity <= self.unit.cap)[:, None])
            self._join(self._plain(severity[rows], totals[rows, columns], sequences[rows], columns))
            return
        priced = (table + self._terms.tolls).min(axis=2).sum(axis=1) + self._terms.price * severity
        best, parts = min(priced.min(initial=np.inf), self.best()), []
        for row in np.flatnonzero(np.isfinite(priced) & (severity <= self.unit.cap)):
            room = max(best + slack - priced[row], 0.0)
            outcome, chosen, uses = shares(table[row], self._terms.tolls, self._supplies, room)
            same = np.full(len(outcome), row)
            parts.append(Menu(severity[same], outcome, sequences[same], chosen, uses))
        if parts:
            self._join(Menu(*map(np.concatenate, zip(*parts, strict=True))))

    def adopt(self, option: Menu) -> Menu:
        """Add one option that was found for another objective, and return it with its outcome."""
        table = self._table(option.sequences)[0]
        outcome = table[np.arange(self._regions), option.packages[0]].sum()
        own = option._replace(outcome=np.array([outcome]))
        self._join(own)
        return own

    def try_all(self) -> None:
        """Complete the menu by walking every sequence, if there is room for its options."""
        self.set_prices(Prices(0.0, self._prices.supplies))
        finished = [self._walk(branch, NO_GUIDE, np.inf, np.inf, 2**62) for branch in self._split()]
        self.complete = self.has_hull = all(finished)

    def find_hull(self) -> None:
        """Find the best option at every price at once, where the model allows it."""
        task = self.task
        proportional = task.linear and task.per_infection and not task.weeks["imported"].any()
        if proportional and len(task.start) == 1 and not task.limited:
            severity, outcome, sequences = linear_hull(
                task, min(len(task.child) * 1000, _HULL_ROOM)
            )
            allowed = severity <= self.unit.cap
            if allowed.any():
                self._join(self._plain(severity[allowed], outcome[allowed], sequences[allowed], 0))
                self.has_hull = bool(allowed.all())

    def improve(self, everything: bool = False) -> None:
        """Look near the best option for better ones, keeping the promising unless `everything`."""
        if self.complete or (self.has_hull and not everything):
            return
        constraints, comparable = self.unit.constraints, len(self._supplies.packages) == 1
        starts = [self.closest, *(constraints.extremes.copy() if self._attempt is None else ())]
        finds = no_finds(FINDS_ROOM, self._weeks, comparable)
        shortest = max(rules.min_weeks for rules in constraints.automata)
        # Options past the budget show what the next unit of it would buy.
        terms = self._terms._replace(cap=self.unit.cap)
        steps = max(_DESCENT_STEPS // len(self.task.start), 20 * self._weeks)
        for start in starts:
            descend(self.task, terms, start, shortest, steps, self._stop, finds)
        self._attempt = starts[0]
        count = finds.count[0]
        severity, outcome = finds.severity[:count], finds.outcome[:count]
        if not count:
            return
        priced = outcome + terms.price * severity
        if not comparable:
            self.add(
                finds.sequences[np.argsort(priced, kind="stable")[:4]], _NEARLY_BEST * outcome.min()
            )
            return
        kept = everything | (priced <= priced.min() + _NEARLY_BEST * outcome[priced.argmin()])
        kept[hull_points(severity, outcome, np.array([0, count]))] = True
        self._join(self._plain(severity[kept], outcome[kept], finds.sequences[:count][kept], 0))

    def neighbours(self, sequence: Ints) -> tuple[Ints | None, Ints | None]:
        """The best option found that costs less, and the cheapest that does better."""
        self.add(sequence[None])
        self.improve(everything=True)
        severity, outcome = self.task.level_costs[sequence].sum(), self._table(sequence[None]).sum()
        laxer = self.menu.sequences[self.menu.severity < severity * (1 - 1e-12)]
        stricter = self.menu.sequences[
            (self.menu.severity > severity * (1 + 1e-12))
            & (self.menu.outcome < outcome * (1 - 1e-12))
        ]
        return laxer[-1] if len(laxer) else None, stricter[0] if len(stricter) else None

    def prove(self, slack: float, give_up: float, cells_to_keep: int) -> None:
        """Take one more step toward a floor `slack` above the best option, or at `give_up`."""
        self._branches = self._branches or self._split()
        for branch in self._branches:
            if branch.floor < min(self.best() + slack, give_up) and not self._stop[0]:
                self._tighten(branch, slack, give_up)
            ladder, done = branch.ladder, branch.floor >= min(self.best() + slack, give_up)
            if ladder and (done or len(ladder.guide.planes) * len(self._branches) > cells_to_keep):
                branch.ladder = None

    def _split(self) -> list[_Branch]:
        task, draws, packages = self.task, len(self.task.draw_weights), len(self._supplies.packages)
        if self._regions > 1 or packages == 1:
            return [_Branch(task, 0 if packages == 1 else None)]
        rows = (slice(package * draws, (package + 1) * draws) for package in range(packages))
        return [
            _Branch(task._replace(weeks=task.weeks[own], start=task.start[own]), package)
            for package, own in enumerate(rows)
        ]

    def _toll(self, branch: _Branch) -> tuple[Terms, float]:
        """A branch of one package pays its toll outside the kernels, so that finds compare."""
        if branch.package is None:
            return self._terms, 0.0
        return self._terms._replace(tolls=np.zeros((self._regions, 1))), self._terms.tolls[
            0, branch.package
        ]

    def _tighten(self, branch: _Branch, slack: float, give_up: float) -> None:
        terms, toll = self._toll(branch)
        guide, ceiling, steps = NO_GUIDE, np.inf, FIRST_STEPS
        if branch.tries:
            ladder = self._climb(branch, terms, min(self.best() + max(slack, 0.0), give_up) - toll)
            guide, ceiling = ladder.guide, ladder.ceiling + toll
            branch.floor = max(branch.floor, ladder.floor + toll)
            # As long a walk as the grids took; once they can get no finer, ever longer ones.
            steps = max(4 * ladder.cells // len(branch.task.start), FIRST_STEPS)
            steps <<= min(2 * (branch.tries - branch.rung), 30) if ladder.at_top else 0
        branch.tries += 1
        # A narrow walk that ends proves more than a wide one that does not.
        for part in (0.0, 0.1, 1.0) if slack > 0 else (1.0,):
            threshold = min(self.best() + part * slack, give_up)
            if branch.floor < threshold and not self._walk(
                branch, guide, threshold, part * slack, steps, ceiling
            ):
                break

    def _climb(self, branch: _Branch, terms: Terms, needed: float) -> Ladder:
        if branch.ladder is None or branch.ladder.ceiling < needed:
            # The need can grow a little as other units find better options.
            ceiling = needed + 1e-4 * abs(needed)
            branch.ladder = Ladder(
                branch.task, terms, ceiling, self._price_parts(branch), self._surcharge()
            )
        ladder = branch.ladder
        while (
            not ladder.at_top
            and ladder.rung <= branch.rung
            and ladder.floor < needed
            and not self._stop[0]
        ):
            ladder.climb(self._stop)
        branch.rung += not ladder.at_top
        return ladder

    def _price_parts(self, branch: _Branch) -> Floats:
        """A member gains from severity in proportion to its outcome, so it pays in proportion."""
        task = branch.task
        if len(task.start) == 1:
            return np.ones(1)
        tracks = np.empty(len(task.start), TRACK)
        outcomes(
            task._replace(per_infection=task.per_infection or 1 - task.per_death),
            self.closest[None],
            tracks,
            np.empty((1, 0)),
        )
        by_package = tracks["outcome"].reshape(self._regions, -1, len(task.draw_weights))
        parts = by_package.mean(axis=1, keepdims=True) + 1e-300
        return np.broadcast_to(parts / parts.sum(), by_package.shape).ravel()

    def _surcharge(self) -> float:
        """The price at which a unit held back by its cap would stop there of its own accord."""
        menu, cap = self.menu, self._terms.cap
        if not len(menu.severity):
            return 0.0
        best = self.priced().argmin()
        step = self.task.level_costs.max()
        laxer = (menu.severity < menu.severity[best] - step / 2) & (
            menu.uses == menu.uses[best]
        ).all(axis=1)
        if cap != self.unit.cap or cap - menu.severity[best] > step or not laxer.any():
            return 0.0
        slopes = (menu.outcome[laxer] - menu.outcome[best]) / (
            menu.severity[best] - menu.severity[laxer]
        )
        return max(float(slopes.min()) - self._terms.price, 0.0)

    def _walk(
        self,
        branch: _Branch,
        guide: Guide,
        threshold: float,
        slack: float,
        steps: int,
        ceiling: float = np.inf,
    ) -> bool:
        terms, toll = self._toll(branch)
        finds = no_finds(FINDS_ROOM, self._weeks, branch.package is not None)
        floor, finished = walk(
            branch.task, terms, guide, threshold - toll, slack, steps, self._stop, finds
        )
        if finds.count[0]:
            self._take(branch, finds, max(slack, 0.0))
            if branch.package is None:
                floor = min(floor, self.best() + max(slack, 0.0))
        # Taking off the toll and adding it back must not leave the floor a hair short.
        floor = max(floor + toll, min(threshold, self.best() + slack) if finished else -np.inf)
        branch.floor = max(branch.floor, min(floor, ceiling))
        return finished

    def _take(self, branch: _Branch, finds: Finds, slack: float) -> None:
        found = slice(finds.count[0])
        if branch.package is None:
            self.add(finds.sequences[found], slack)
        else:
            columns = finds.severity[found], finds.outcome[found], finds.sequences[found]
            self._join(self._plain(*(column.copy() for column in columns), branch.package))

    def _table(self, sequences: Ints) -> Floats:
        table = np.empty((len(sequences), self._no_tolls.size))
        outcomes(
            self.task, np.ascontiguousarray(sequences), np.empty(len(self.task.start), TRACK), table
        )
        return table.reshape(len(sequences), *self._no_tolls.shape)

    def _plain(
        self, severity: Floats, outcome: Floats, sequences: Ints, package: Ints | int
    ) -> Menu:
        """Options in which all the regions have one package."""
        packages = np.empty((len(severity), self._regions), np.int32)
        packages.T[:] = package
        return Menu(severity, outcome, sequences, packages, self._supplies.packages[packages[:, 0]])

    def _join(self, found: Menu) -> None:
        self.menu = self.menu.joined(found)
