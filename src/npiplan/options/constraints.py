"""What restricts a unit's sequence, and the graphs that the searches follow for it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Ints
from npiplan.rules.automaton import Automaton
from npiplan.rules.graph import NO_ARC, Graph, path_counts, rule_graph

WORTH_LOOSENING = 2.5
FEW_NODES = 400


class Routes(NamedTuple):
    """A rule graph, ready for the kernels."""

    child: Ints
    cheapest: Floats
    """By node: the least severity of the weeks left."""
    looser_node: Ints
    """By node: where the same weeks lead in the graph that does not count changes."""


@dataclass(frozen=True)
class Constraints:
    """Units with the same constraints share one object, and so its graphs."""

    automata: tuple[Automaton, ...]
    lowest: tuple[int, ...]
    highest: tuple[int, ...]
    decreasing: bool
    level_costs: tuple[float, ...]

    @cached_property
    def graph(self) -> Graph | None:
        """`None` if no sequence is allowed; nothing below may then be asked for."""
        return rule_graph(self.automata, self.lowest, self.highest, self.decreasing)

    @cached_property
    def routes(self) -> Routes:
        assert self.graph is not None
        return self._routes(self.graph, np.zeros(0, np.int32))

    @cached_property
    def nested_routes(self) -> tuple[Routes, Routes] | None:
        """The same sequences, mapped onto a much smaller graph that allows any number of changes.

        Coarse bounds cost far less there, and lose little. `None` if it is not much smaller.
        """
        assert self.graph is not None
        if len(self.graph.child) < FEW_NODES:
            return None
        uncounted = tuple(
            dict.fromkeys(replace(rules, max_changes=None) for rules in self.automata)
        )
        looser = rule_graph(uncounted, self.lowest, self.highest, self.decreasing)
        if looser is None or len(looser.child) * WORTH_LOOSENING > len(self.graph.child):
            return None
        itself = np.arange(len(looser.child), dtype=np.int32)
        return self._routes(*_in_step(self.graph, looser)), self._routes(looser, itself)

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

    def _routes(self, graph: Graph, looser_node: Ints) -> Routes:
        child, layers = graph
        cheapest = np.append(np.zeros(len(child)), np.inf)
        for first, last in zip(layers[-3::-1], layers[-2::-1], strict=False):
            cheapest[first:last] = (cheapest[child[first:last]] + self.level_costs).min(axis=1)
        return Routes(child, cheapest[:-1], looser_node)


def _in_step(graph: Graph, looser: Graph) -> tuple[Graph, Ints]:
    """Split the graph's nodes until each lies over a single node of the looser one."""
    width = len(looser.child)
    pairs, tables, layers = [np.zeros(1, np.int64)], [], [0, 1]
    for _ in range(len(graph.layers) - 2):
        own = graph.child[pairs[-1] // width].astype(np.int64)
        onward = own * width + looser.child[pairs[-1] % width]
        pairs.append(np.unique(onward[own != NO_ARC]))
        tables.append(
            np.where(own == NO_ARC, NO_ARC, layers[-1] + np.searchsorted(pairs[-1], onward))
        )
        layers.append(layers[-1] + len(pairs[-1]))
    child = np.vstack([*tables, np.full((1, graph.child.shape[1]), NO_ARC)]).astype(np.int32)
    return Graph(child, np.array(layers)), (np.concatenate(pairs) % width).astype(np.int32)
