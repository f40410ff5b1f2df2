"""What restricts a unit's sequence, and the graphs that a search follows for it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Ints
from npiplan.rules.automaton import Automaton
from npiplan.rules.graph import NO_ARC, Graph, least_to_finish, lengthened, path_counts, rule_graph
from npiplan.rules.layering import knowing_the_level, laid_over, level_changes, most_along

WORTH_LOOSENING = 2.5
FEW_NODES = 400


class Routes(NamedTuple):
    """A rule graph, ready for the kernels."""

    child: Ints
    cheapest: Floats
    """By node: the least severity of the weeks left."""
    tier_nodes: Ints
    """By tier, up to its own, and node: where the same weeks lead in that tier's graph."""


class Tier(NamedTuple):
    """A graph that allows all the sequences of the rule graph, and perhaps more."""

    routes: Routes
    """They go on through the aftermath."""
    graph: Graph
    changes: Ints
    """By node and level. Along an allowed sequence they add up to no more than `changes_left`."""
    changes_left: Ints
    """By node, in the last tier only: the most changes on any way on."""


@dataclass(frozen=True)
class Constraints:
    """Units with the same constraints share one object, and so its graphs."""

    automata: tuple[Automaton, ...]
    lowest: tuple[int, ...]
    highest: tuple[int, ...]
    decreasing: bool
    level_costs: tuple[float, ...]
    aftermath: tuple[int, ...] = ()
    """The level of each week after the plan."""

    @cached_property
    def graph(self) -> Graph | None:
        """`None` if no sequence is allowed; nothing below may then be asked for."""
        return rule_graph(self.automata, self.lowest, self.highest, self.decreasing)

    @cached_property
    def routes(self) -> Routes:
        assert self.graph is not None
        return self._routes(self.graph, np.zeros((0, 0), int))

    @cached_property
    def tiers(self) -> list[Tier]:
        """Graphs that allow ever fewer sequences, ending with these constraints' own.

        The first keeps only the levels open in each week, and the next all the rules but the
        count of changes. Coarse bounds cost far less on them, and lose little.
        """
        assert self.graph is not None
        child, layers = self.graph
        if len(child) < FEW_NODES:
            return [self._tier(self.graph, np.zeros((0, len(child)), int))]
        used = np.logical_or.reduceat(child != NO_ARC, layers[:-1])
        by_week = np.where(used, np.arange(1, len(used) + 1)[:, None], NO_ARC).astype(np.int32)
        first = Graph(by_week, np.arange(len(layers))), np.zeros((0, len(by_week)), int)
        uncounted = tuple(
            dict.fromkeys(replace(rules, max_changes=None) for rules in self.automata)
        )
        looser = rule_graph(uncounted, self.lowest, self.highest, self.decreasing)
        if not looser or len(looser.child) * WORTH_LOOSENING > len(child):
            return [self._tier(*first), self._tier(*laid_over(self.graph, *first))]
        middle = laid_over(knowing_the_level(looser), *first)
        last, changes = (
            laid_over(self.graph, *middle),
            level_changes(middle[0], self.automata[0].start.level),
        )
        left = most_along(last[0], changes[last[1][-1]])
        # A change that can no longer be made counts as made, so every sequence uses them all.
        spent = np.where(last[0].child == NO_ARC, 0, left[:, None] - left[last[0].child])
        return [self._tier(*first), self._tier(*middle, changes), self._tier(*last, spent, left)]

    @cached_property
    def extremes(self) -> Ints:
        """The cheapest sequence, then the one that is as strict as it can be soonest."""
        child, cheapest = self.routes.child, np.append(self.routes.cheapest, np.inf)
        sequences = np.empty((2, len(self.lowest)), np.int8)
        lax = strict = 0
        for t in range(len(self.lowest)):
            strictest = np.flatnonzero(child[strict] != NO_ARC)[-1]
            sequences[:, t] = (cheapest[child[lax]] + self.level_costs).argmin(), strictest
            lax, strict = child[lax, sequences[0, t]], child[strict, strictest]
        return sequences

    @cached_property
    def tree_size(self) -> float:
        """The steps it takes to try every sequence."""
        assert self.graph is not None
        return float(path_counts(self.graph).sum())

    def _tier(
        self, graph: Graph, below: Ints, changes: Ints | None = None, left: Ints | None = None
    ) -> Tier:
        """With a chain of nodes from the last, one for each week of the aftermath."""
        nodes = np.arange(len(graph.child))
        _, cheapest, tier_nodes = self._routes(graph, np.vstack([below, nodes]))
        steps = np.arange(1, len(self.aftermath) + 1, dtype=np.int32)
        longer = lengthened(graph, self.aftermath).child
        later = np.hstack([tier_nodes, tier_nodes[:, -1:] + steps])
        counted, to_come = np.zeros(longer.shape, np.int32), np.zeros(len(longer), np.int32)
        counted[nodes], to_come[nodes] = (0 if own is None else own for own in (changes, left))
        return Tier(
            Routes(longer, np.pad(cheapest, (0, len(steps))), later), graph, counted, to_come
        )

    def _routes(self, graph: Graph, tier_nodes: Ints) -> Routes:
        cheapest = least_to_finish(graph, self.level_costs)[:-1]
        return Routes(graph.child, cheapest, np.ascontiguousarray(tier_nodes, np.int32))
