"""Every allowed sequence, as the paths through a graph with one layer per week."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Ints
from npiplan.errors import InputError, Problem
from npiplan.rules.automaton import NO_LEVEL, Automaton, Memory

MAX_NODES = 1_000_000
NO_ARC = -1


class Graph(NamedTuple):
    """Node 0 starts week 1; every path from it that lasts all the weeks is a sequence."""

    child: Ints
    """By node and level: the node a week later, or `NO_ARC`."""
    layers: Ints
    """The nodes after t weeks are `layers[t]` up to `layers[t + 1]`."""


@lru_cache(maxsize=64)
def rule_graph(
    automata: tuple[Automaton, ...],
    lowest: tuple[int, ...],
    highest: tuple[int, ...],
    decreasing: bool,
) -> Graph | None:
    """The smallest graph of the sequences that all the automata and pins allow, if any do.

    `decreasing` keeps only those whose level never rises.
    """
    levels = len(automata[0].lockdown)
    states = [tuple(rules.start for rules in automata)]
    numbers = {states[0]: 0}
    moves: dict[int, list[int]] = {}

    def successors(state: tuple[Memory, ...]) -> Iterator[int]:
        for level in range(levels):
            rises = decreasing and NO_LEVEL < state[0].level < level
            read = [rules.read(m, level) for rules, m in zip(automata, state, strict=True)]
            if rises or any(broken for _, broken in read):
                yield NO_ARC
                continue
            after = tuple(memory for memory, _ in read)
            if after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            yield numbers[after]

    layer, tables, nodes = np.zeros(1, dtype=int), [], 0
    for low, high in zip(lowest, highest, strict=True):
        for number in layer.tolist():
            if number not in moves:
                moves[number] = list(successors(states[number]))
        table = np.array([moves[number] for number in layer.tolist()]).reshape(-1, levels)
        table[:, :low] = table[:, high + 1 :] = NO_ARC
        layer = np.unique(table[table != NO_ARC])
        tables.append(np.where(table == NO_ARC, NO_ARC, np.searchsorted(layer, table)))
        nodes += len(layer)
        if nodes * max(levels / 5, 1) > MAX_NODES:
            raise InputError(
                Problem(
                    f"the search is too large: these rules pass through over {nodes:,} states by "
                    f"week {len(tables)}; use fewer weeks, levels or changes",
                    key="rules",
                )
            )
    ends = [not any(memory.owed for memory in states[number]) for number in layer.tolist()]
    return _smallest(tables, np.where(ends, 0, NO_ARC), levels)


def _smallest(tables: list[Ints], classes: Ints, levels: int) -> Graph | None:
    """Drop dead ends and merge nodes with the same futures, from the last week back."""
    merged: list[Ints] = []
    for table in reversed(tables):
        rows = np.append(classes, NO_ARC)[table].astype(np.int32)
        kinds: dict[bytes, int] = {np.full(levels, NO_ARC, np.int32).tobytes(): NO_ARC}
        classes = np.array([kinds.setdefault(row.tobytes(), len(kinds) - 1) for row in rows], int)
        merged.append(np.frombuffer(b"".join(kinds), np.int32).reshape(-1, levels)[1:])
    if classes[0] == NO_ARC:
        return None
    merged = [*reversed(merged), np.full((1, levels), NO_ARC)]
    layers = np.cumsum([0, *map(len, merged)])
    child = [
        np.where(rows == NO_ARC, NO_ARC, rows + layers[t + 1]) for t, rows in enumerate(merged)
    ]
    return Graph(np.concatenate(child).astype(np.int32), layers.astype(np.int64))


def lengthened(graph: Graph, levels: tuple[int, ...]) -> Graph:
    """With a chain of nodes from the last, one for each further week, at these levels."""
    after = len(graph.child) + np.arange(len(levels))
    child = np.pad(graph.child, ((0, len(levels)), (0, 0)), constant_values=NO_ARC)
    child[after - 1, np.array(levels, int)] = after
    return Graph(child, np.append(graph.layers, after + 1))


def path_counts(graph: Graph) -> Floats:
    """How many different beginnings there are after each week; the last counts the sequences."""
    reaching = np.zeros(len(graph.child))
    reaching[0] = 1
    for first, last in zip(graph.layers[:-2], graph.layers[1:-1], strict=True):
        nodes, levels = np.nonzero(graph.child[first:last] != NO_ARC)
        np.add.at(reaching, graph.child[first + nodes, levels], reaching[first + nodes])
    return np.add.reduceat(reaching, graph.layers[:-1])[1:]


def all_sequences(graph: Graph) -> Ints:
    """Every sequence, one per row, with levels counted from 0. Count them first."""
    nodes: Ints = np.zeros(1, np.int32)
    sequences = np.zeros((1, 0), np.int8)
    for _ in range(len(graph.layers) - 2):
        rows, levels = np.nonzero(graph.child[nodes] != NO_ARC)
        sequences = np.column_stack([sequences[rows], levels.astype(np.int8)])
        nodes = graph.child[nodes[rows], levels]
    return sequences


def walk(child: Ints, sequence: Ints) -> list[int]:
    """The nodes that a sequence passes, from node 0. They end in `NO_ARC` if it is not allowed."""
    nodes = [0]
    for level in sequence.tolist():
        nodes.append(NO_ARC if nodes[-1] == NO_ARC else child[nodes[-1], level])
    return nodes


def allows(child: Ints, sequence: Ints) -> bool:
    return walk(child, sequence)[-1] != NO_ARC


def least_to_finish(graph: Graph, costs: Floats | tuple[float, ...]) -> Floats:
    """By node, the least that the levels' costs add up to on any way on; infinite at `NO_ARC`."""
    child, layers = graph
    least = np.append(np.zeros(len(child)), np.inf)
    for first, last in zip(layers[-3::-1], layers[-2::-1], strict=False):
        least[first:last] = (least[child[first:last]] + costs).min(axis=1)
    return least
