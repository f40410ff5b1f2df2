"""The loop that closes the gap: price the resources, find options, choose, raise the floors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npiplan.allocation.knapsack import allocate
from npiplan.allocation.market import Market
from npiplan.compiled import Floats, Ints
from npiplan.epidemic.arrays import Epidemic
from npiplan.options.ladder import Workspace
from npiplan.options.menu import Menu
from npiplan.options.proof import Proof, try_everything
from npiplan.options.source import Prices, Source
from npiplan.options.units import SLACK, Supplies, Unit, tasks_of
from npiplan.solver.workers import Workers

TRY_ALL_STEPS = 2e7
"""Up to this many weekly steps in all, trying every option is quicker than being clever."""
TRY_ALL_STEPS_WITH_DRAWS = 4e8
"""Bounds are weaker where many members share a sequence, so trying everything pays for longer."""
BEAM_STEPS = 1e8
FIRST_WIDTH = 256
MAX_WIDTH = 1 << 20
CELLS_KEPT = 16_000_000
PRICING_ROUNDS = 30
_BRIEF_STEPS = 3e5
_EXACT = 1e-10


class Choice(NamedTuple):
    """One option for each unit."""

    options: list[Menu]
    value: float
    cost: float


@dataclass
class Standing:
    """The best choice so far, and a proved bound on the best there is."""

    best: Choice | None = None
    bound: float = 0.0
    budget_price: float = 0.0
    exhausted: bool = False
    """Whether the search has run out of room to do better."""

    @property
    def value(self) -> float:
        return self.best.value if self.best else np.inf

    def within(self, gap: float) -> bool:
        return self.best is not None and self.value - self.bound <= gap * self.value


class Search:
    """Minimises one objective over some units. Options found for one budget serve the next.

    With cost as the objective there is no budget, and each unit has a stand-in option that costs
    more than any real plan: a choice always exists, and one that needs a stand-in is no plan.
    """

    def __init__(
        self,
        epidemic: Epidemic,
        supplies: Supplies,
        units: list[Unit],
        objective: str,
        limits: Floats,
        workers: Workers,
    ) -> None:
        self._supplies, self._workers, self._by_cost = supplies, workers, objective == "cost"
        tasks = tasks_of(epidemic, supplies, units, objective, limits)
        self.sources = [
            Source(u, task, supplies, workers.stop) for u, task in zip(units, tasks, strict=True)
        ]
        self._workspace = Workspace()
        self._proofs = [Proof(source, self._workspace) for source in self.sources]
        self._shares = np.array([unit.cost_share for unit in units])
        self.dearest = float(self._shares.sum() * epidemic.level_costs.max() * epidemic.case.weeks)
        """No real plan costs more."""
        self._stand_in = 2 * self.dearest + 1 if self._by_cost else np.inf
        self._size = sum(source.size for source in self.sources)
        self._prepared = False

    def prepare(self) -> None:
        """Find the options that do not depend on prices."""
        if self._prepared:
            return
        shared = sum(len(source.task.start) for source in self.sources) > 4 * len(self.sources)
        few = self._size <= (TRY_ALL_STEPS_WITH_DRAWS if shared else TRY_ALL_STEPS)

        def first_options(source: Source) -> None:
            if few and not self._by_cost and not self._supplies.kinds:
                source.set_prices(Prices(0.0, ()))
                try_everything(source)
            elif not self._by_cost:
                source.find_hull()
            if not source.has_hull:
                source.add(source.unit.constraints.extremes, 0.0)

        self._each(first_options, [source for source in self.sources if not source.has_hull])
        self._prepared = not self._workers.stopped()

    def learn_from(self, by_cost: "Search") -> None:
        """Take over what a search for the cheapest plan proved of each unit's severity."""
        for source, proof in zip(self.sources, by_cost._proofs, strict=True):
            if not self._supplies.kinds and (price := proof.source.terms.price):
                least = min(proof.floor(), proof.source.best()) / price
                source.least_severity = max(source.least_severity, least * (1 - 1e-12))

    def adopt(self, options: list[Menu]) -> Choice:
        """Value a choice made elsewhere, which meets the rules and limits, and keep its options."""
        own = [source.adopt(option) for source, option in zip(self.sources, options, strict=True)]
        return self._choice(own)

    def close(
        self, standing: Standing, budget: float | None, gap: float, enough: Callable[[], bool]
    ) -> None:
        """Improve `standing` until `enough()`. With a budget, it must hold a choice that fits."""
        capacity = np.array(
            [2 * self.dearest + 1 if budget is None else budget * SLACK, *self._supplies.stock]
        )
        market, prices = self._reprice(self._market(capacity))
        width, rounds, idle = FIRST_WIDTH, 0, 0
        while True:
            standing.budget_price = float(prices[0])
            known = self._choose(market, prices, standing, width)
            priced_bound, least = market.bound(prices), market.priced(prices)[1]
            above = np.array([proof.floor() for proof in self._proofs]) - least
            if (above < 0).any():
                standing.bound = max(standing.bound, priced_bound + float(above[above < 0].sum()))
            else:
                # A better choice would need an option that no menu holds.
                standing.bound = max(standing.bound, min(known, priced_bound + float(above.min())))
            value = standing.value if standing.best else known
            # With every option at hand, the exact optimum is worth a somewhat wider look.
            polish = above.min() == np.inf and known < value * (1 - 10 * _EXACT) and width < 4096
            if (enough() and not polish) or self._workers.stopped():
                return

            # Either the floors come near enough to the best options, or they rise above them.
            target = value * (1 - 0.9 * gap)
            slacks = np.full(len(least), target - priced_bound)
            if target < priced_bound:
                slacks *= (least + 1e-300) / (least + 1e-300).sum()
            short = np.flatnonzero(above < slacks - 1e-13 * least)
            if known < target or not len(short):
                idle += width >= MAX_WIDTH and not len(short)
                width = min(4 * width, MAX_WIDTH if above.min() >= 0 else 4096)
            if idle > 1:
                standing.exhausted = True
                return
            rounds += 1
            self._search_further(
                short[np.argsort(above[short], kind="stable")], slacks, rounds == 2
            )
            market = self._market(capacity)
            # New prices void the floors, so once those are dear they must promise a good deal.
            promise = market.bound(market.best_prices()) - market.bound(prices) if len(short) else 0
            if promise > (0.1 * gap * value if rounds == 2 else 0.3 * (value - standing.bound)):
                market, prices = self._reprice(market)

    def _each(self, work: Callable[[Source], None], sources: list[Source]) -> None:
        self._workers.each(work, sources, self._size < _BRIEF_STEPS)

    def _search_further(self, short: Ints, slacks: Floats, explore: bool) -> None:
        """Where a short walk did not settle it, good options come before costly bounds."""
        # An option dearer than the stand-in may yet be needed, if the price of supplies made it so.
        give_up = np.inf if self._supplies.kinds else self._stand_in

        def further(index: int) -> None:
            source = self.sources[index]
            before = source.best()
            if explore:
                source.explore(min(BEAM_STEPS / len(short), source.size / 200))
            else:
                self._proofs[index].tighten(float(slacks[index]), give_up, CELLS_KEPT // len(short))
                if source.best() < before:
                    source.improve()

        self._workers.each(further, short.tolist(), self._size < _BRIEF_STEPS)

    def _market(self, capacity: Floats) -> Market:
        menus = [source.menu for source in self.sources]
        counts = [len(menu.severity) for menu in menus]
        costs = np.concatenate([menu.severity for menu in menus]) * np.repeat(self._shares, counts)
        uses = np.column_stack([costs, np.concatenate([menu.uses for menu in menus])])
        firsts = np.cumsum([0, *counts])
        if not self._by_cost:
            return Market(np.concatenate([menu.outcome for menu in menus]), uses, firsts, capacity)
        uses = np.insert(uses, firsts[1:], 0.0, axis=0)
        uses[:, 0] = 0.0
        values = np.insert(costs, firsts[1:], self._stand_in)
        return Market(values, uses, firsts + np.arange(len(firsts)), capacity)

    def _reprice(self, market: Market) -> tuple[Market, Floats]:
        """Alternate between prices and the options they call for, until the options stop."""
        unsettled = [source for source in self.sources if not source.has_hull]
        prices = market.best_prices()
        for _ in range(PRICING_ROUNDS if unsettled else 0):
            self._set_prices(unsettled, prices, market)
            before = market.bound(prices)
            self._each(Source.improve, unsettled)
            market = self._market(market.capacity)
            gain = before - market.bound(prices)
            prices = market.best_prices()
            if gain <= 1e-5 * abs(before) or self._workers.stopped():
                break
        self._set_prices([source for source in self.sources if not source.complete], prices, market)
        self._proofs = [Proof(source, self._workspace) for source in self.sources]
        return market, prices

    def _set_prices(self, sources: list[Source], prices: Floats, market: Market) -> None:
        own = Prices(float(prices[0]) + self._by_cost, tuple(prices[1:].tolist()))
        spare = float(market.capacity[0] - self._shares @ [s.least_severity for s in self.sources])
        for source in sources:
            share = source.unit.cost_share
            source.set_prices(own, source.least_severity + spare / share if share else np.inf)

    def _choose(self, market: Market, prices: Floats, standing: Standing, width: int) -> float:
        """Update the best choice, and return a bound on all choices from the menus."""
        to_beat = standing.value if standing.best else self._stand_in * len(self.sources) * 1.01
        tolerance = _EXACT * max(market.bound(prices), 0.0)
        choice, _, bound = allocate(
            market, prices, to_beat, tolerance, width, self._workers.stopped
        )
        if choice is not None and (market.values[choice] < self._stand_in).all():
            places = (choice - market.firsts[:-1]).tolist()
            menus = [
                s.menu.taking(slice(p, p + 1)) for s, p in zip(self.sources, places, strict=True)
            ]
            standing.best = self._choice(menus)
        return bound

    def _choice(self, options: list[Menu]) -> Choice:
        cost = float(self._shares @ [option.severity[0] for option in options])
        value = cost if self._by_cost else float(sum(option.outcome[0] for option in options))
        return Choice(options, value, cost)
