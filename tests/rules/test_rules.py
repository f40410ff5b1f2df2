"""The graph that the search walks and the checker both agree with the rules as written."""

import itertools
import random

import numpy as np
import pytest

from npiplan import Case, simulate
from npiplan.rules.automaton import automata, pinned_ranges
from npiplan.rules.check import rule_breaches
from npiplan.rules.graph import all_sequences, path_counts, rule_graph
from tests import brute
from tests.random_cases import random_case

ONE = {"code": "A", "population": 1e6}


def graph_of(case, decreasing=False):
    """Of the sequences that every region may follow."""
    lowest, highest = pinned_ranges(case)
    ranges = tuple(lowest.max(axis=0).tolist()), tuple(highest.min(axis=0).tolist())
    return rule_graph(tuple(automata(case)), *ranges, decreasing)


def breaches(plan, history=(), **keys):
    case = Case(weeks=len(plan), budget=10, regions=[ONE | {"history": history}], **keys)
    return [(breach.key, breach.week) for breach in simulate(case, plan).breaches]


@pytest.mark.parametrize(
    ("scenario", "weeks", "decreasing", "count"),
    [
        ("S0", 8, False, 585),
        ("S0", 10, False, 1345),
        ("S0", 8, True, 115),
        ("S0", 10, True, 225),
        ("S1", 8, True, 106),
        ("S1", 10, True, 206),
    ],
)
def test_the_papers_counts_of_sequences(scenario, weeks, decreasing, count):
    case = Case(weeks=weeks, budget=5, regions=[ONE]).replace(scenario=scenario)
    graph = graph_of(case, decreasing)
    assert path_counts(graph)[-1] == len(all_sequences(graph)) == count


@pytest.mark.parametrize("seed", range(60))
def test_the_graph_holds_exactly_the_allowed_sequences(seed):
    features = {"rules", *random.Random(seed).sample(["history", "pins", "weights"], 2)}
    data = random_case(seed, features, strategy="national")
    graph = graph_of(Case(**data))
    found = [] if graph is None else list(map(tuple, (all_sequences(graph) + 1).tolist()))
    assert sorted(found) == sorted(brute.sequences(data, data["regions"]))


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_names_exactly_the_rules_broken(seed):
    data = random_case(seed, {"rules", "history", "pins", "severity"}, regions=1, weeks=4, levels=3)
    case = Case(**data)
    for sequence in itertools.product([1, 2, 3], repeat=4):
        keys = {breach.key for breach in rule_breaches(case, np.array([sequence]) - 1)}
        named = {key[6:] if key.startswith("rules.") else "pins" for key in keys}
        assert named == brute.broken_rules(data, data["regions"][0], sequence)


def test_the_first_and_last_runs_must_last_too():
    assert breaches([2, 1, 1, 1, 1]) == [("rules.min_weeks", 2)]
    assert breaches([1, 1, 1, 1, 2]) == [("rules.min_weeks", 5)]


def test_weeks_already_served_count():
    assert breaches([2, 1, 1, 1, 1], history=[2]) == []
    assert breaches([1, 1, 1], history=[3, 3, 2]) == [("rules.min_weeks", 1)]
    assert breaches([5, 5, 1, 1], [5, 5], rules={"max_lockdown_run": 3}) == [
        ("rules.max_lockdown_run", 2)
    ]
    assert breaches([5, 5], [5, 5, 1, 1], rules={"min_lockdown_gap": 3}) == [
        ("rules.min_lockdown_gap", 1)
    ]
    assert breaches([5, 5], [5, 5, 1, 1, 1], rules={"min_lockdown_gap": 3}) == []


def test_leaving_the_current_level_is_a_change():
    assert breaches([1, 1, 2, 2]) == []
    assert breaches([1, 1, 2, 2], history=[3, 3]) == [("rules.max_changes", 3)]


def test_a_shared_plan_must_be_the_same_everywhere():
    case = Case(weeks=4, budget=10, strategy="national", regions=[ONE, ONE | {"code": "B"}])
    (breach,) = simulate(case, {"A": [1, 1, 2, 2], "B": [1, 1, 3, 3]}).breaches
    assert (breach.key, breach.region, breach.week) == ("strategy", "B", 3)
