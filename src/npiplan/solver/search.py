"""The loop that closes the gap: price the resources, find options, choose, raise the floors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npiplan.allocation.knapsack import allocate
from npiplan.allocation.market import Market
from npiplan.compiled import Floats, Ints
from npiplan.epidemic.arrays import Epidemic
from npiplan.options.menu import Menu
from npiplan.options.source import Prices, Source, tasks_of
from npiplan.options.units import SLACK, Supplies, Unit
from npiplan.solver.workers import Workers

TRY_ALL_STEPS = 2e7
"""Up to this many weekly steps in all, trying every option is quicker than being clever."""
FIRST_WIDTH = 256
MAX_WIDTH = 1 << 20
CELLS_KEPT = 6_000_000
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
        self._shares = np.array([unit.cost_share for unit in units])
        self.dearest = float(self._shares.sum() * epidemic.level_costs.max() * epidemic.case.weeks)
        """No real plan costs more."""
        self._stand_in = 2 * self.dearest + 1 if self._by_cost else np.inf
        self._brief = sum(source.size for source in self.sources) < _BRIEF_STEPS
        self._prepared = False

    def prepare(self) -> None:
        """Find the options that do not depend on prices."""
        if self._prepared:
            return
        few = sum(source.size for source in self.sources) <= TRY_ALL_STEPS
        few = few and not self._by_cost and not self._supplies.kinds

        def first_options(source: Source) -> None:
            if few:
                source.try_all()
            elif not self._by_cost:
                source.find_hull()
            if not source.has_hull:
                source.add(source.unit.constraints.extremes, 0.0)

        self._workers.each(first_options, self.sources, self._brief)
        self._prepared = not self._workers.stopped()

    def learn_from(self, by_cost: "Search") -> None:
        """Take over what a search for the cheapest plan proved of each unit's severity."""
        for source, other in zip(self.sources, by_cost.sources, strict=True):
            if not self._supplies.kinds and source.unit.cost_share:
                least = min(other.floor(), other.best()) / source.unit.cost_share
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
        prices: Floats | None = None
        width, idle = FIRST_WIDTH, 0
        while True:
            market = self._market(capacity)
            if prices is None or self._worth_repricing(market, prices, standing):
                market, prices = self._reprice(market)
            standing.budget_price = float(prices[0])
            priced_bound = market.bound(prices)
            known = self._choose(market, prices, standing, width)

            least = market.priced(prices)[1]
            above = np.array([source.floor() for source in self.sources]) - least
            if (above < 0).any():
                bound = priced_bound + float(above[above < 0].sum())
            else:
                # A better choice would need an option that no menu holds.
                bound = min(known, priced_bound + float(above.min()))
            standing.bound = max(standing.bound, bound)
            value = min(standing.value, known if standing.best is None else np.inf)
            tolerance = gap * value
            inexact = known < value * (1 - _EXACT) and width < 16 * FIRST_WIDTH
            if (enough() and not (inexact and above.min() == np.inf)) or self._workers.stopped():
                return

            # Either the floors come near enough to the best options, or they rise above them.
            missing = value - priced_bound - 0.9 * tolerance
            slacks = np.full(len(least), missing)
            if missing < 0:
                slacks *= (least + 1e-300) / (least + 1e-300).sum()
            short = np.flatnonzero(above < slacks - 1e-13 * least)
            if known < value - 0.9 * tolerance or not len(short):
                idle += width >= MAX_WIDTH and not len(short)
                width = min(4 * width, MAX_WIDTH if above.min() >= 0 else 16 * FIRST_WIDTH)
            if idle > 1:
                standing.exhausted = True
                return
            self._prove(short[np.argsort(above[short], kind="stable")], slacks)

    def _prove(self, short: Ints, slacks: Floats) -> None:
        def raise_floor(index: int) -> None:
            source = self.sources[index]
            before = source.best()
            source.prove(float(slacks[index]), self._stand_in, CELLS_KEPT // len(short))
            if source.best() < before:
                source.improve()

        self._workers.each(raise_floor, short.tolist(), self._brief)

    def _market(self, capacity: Floats) -> Market:
        menus = [source.menu for source in self.sources]
        counts = [len(menu.severity) for menu in menus]
        costs = np.concatenate([menu.severity for menu in menus]) * np.repeat(self._shares, counts)
        uses = np.column_stack([costs, np.concatenate([menu.uses for menu in menus])])
        firsts = np.cumsum([0, *counts])
        if not self._by_cost:
            return Market(np.concatenate([menu.outcome for menu in menus]), uses, firsts, capacity)
        values = np.insert(costs, firsts[1:], self._stand_in)
        uses = np.insert(uses, firsts[1:], 0.0, axis=0)
        uses[:, 0] = 0.0
        return Market(values, uses, firsts + np.arange(len(firsts)), capacity)

    def _worth_repricing(self, market: Market, prices: Floats, standing: Standing) -> bool:
        """New prices void the floors, so they must promise a good part of the gap."""
        best = market.bound(market.best_prices())
        gap = min(standing.value, self._stand_in * len(self.sources)) - standing.bound
        return best - market.bound(prices) > 0.3 * gap

    def _reprice(self, market: Market) -> tuple[Market, Floats]:
        """Alternate between prices and the options they call for, until the options stop."""
        open_sources = [source for source in self.sources if not source.has_hull]
        prices = market.best_prices()
        for _ in range(PRICING_ROUNDS if open_sources else 0):
            self._set_prices(open_sources, prices, market)
            before = market.bound(prices)
            self._workers.each(Source.improve, open_sources, self._brief)
            market = self._market(market.capacity)
            gain = before - market.bound(prices)
            prices = market.best_prices()
            if gain <= 1e-5 * abs(before) or self._workers.stopped():
                break
        self._set_prices([s for s in self.sources if not s.complete], prices, market)
        return market, prices

    def _set_prices(self, sources: list[Source], prices: Floats, market: Market) -> None:
        own = Prices(float(prices[0]) + self._by_cost, tuple(prices[1:].tolist()))
        spare = market.capacity[0] - self._shares @ [s.least_severity for s in self.sources]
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
