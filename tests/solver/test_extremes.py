"""Cases in which rounding, or a shortcut for large cases, could decide the answer."""

import random

import pytest

from npiplan import Case, solve
from npiplan.solver import search
from npiplan.solver.decomposition import Decomposition
from npiplan.solver.diagnosis.rules import rounded_up
from npiplan.solver.master import column_generation as pricing
from npiplan.solver.pricing.problem import PricingProblem
from tests import brute
from tests.random_cases import random_case


@pytest.mark.parametrize("seed", [7, 8, 17, 34])
def test_a_plan_is_found_when_the_cheapest_costs_as_much_as_the_dearest(seed, monkeypatch):
    monkeypatch.setattr(PricingProblem, "improve", lambda *_: None)
    data, rng = (
        random_case(seed, {"limits", "rules"}, objective="cost", levels=3),
        random.Random(seed),
    )
    data.pop("budget", None)
    cost = rng.choice([0, 0.7, 3.3, 1.1])
    data["levels"] = [level | {"cost": cost} for level in data["levels"]]
    rng.shuffle(data["levels"])
    result = solve(Case(**data))
    assert result.cost == pytest.approx(cost)
    assert result.totals["deaths"] == pytest.approx(brute.optimum(data).deaths)


def test_the_slack_on_the_budget_is_not_given_twice_when_ties_are_broken():
    case = Case(
        weeks=3,
        objective="cost",
        budget=1 - 8e-10,
        levels=[{"reduction": 0, "cost": 1}, {"reduction": 0.8, "cost": 1.5}],
        regions=[{"code": "A", "population": 1e9}, {"code": "B", "population": 1, "infected": 0.5}],
    )
    assert solve(case).plan == {"A": [1, 1, 1], "B": [1, 1, 1]}


@pytest.mark.parametrize(
    ("value", "shown"), [(1.2345612, 1.23457), (0.1 + 0.2, 0.3), (999999.5, 1e6), (1e-320, 1e-320)]
)
def test_a_nearest_value_is_rounded_up_to_six_figures(value, shown):
    assert rounded_up(value) == shown


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_borrowed_from_regional_plans_is_true(seed, monkeypatch):
    data = random_case(seed, {"surge"}, strategy="national", objective="deaths", budget=3)
    bounds, regional = [], Decomposition._regional_bound
    monkeypatch.setattr(search.Search, "too_entangled", property(lambda s: len(s.problems) == 1))
    monkeypatch.setattr(
        Decomposition,
        "_regional_bound",
        lambda *given: bounds.append(regional(*given)) or bounds[-1],
    )
    monkeypatch.setattr(search.Search, "look", lambda *_: None)
    assert solve(Case(**data)).value == pytest.approx(brute.optimum(data).value)
    free = brute.optimum(data | {"strategy": "regional"}).value
    (bound,) = bounds
    assert 0.99 * free <= bound <= free * (1 + 1e-9)


@pytest.mark.parametrize("supply", ["surge", "vaccines"])
@pytest.mark.parametrize("objective", ["deaths", "loss"])
@pytest.mark.parametrize("seed", range(4))
def test_a_lone_unit_with_its_budget_as_a_cap(seed, objective, supply, monkeypatch):
    keys = {"strategy": "national", "objective": objective, "budget": 2 + seed / 2}
    data = random_case(seed, {"shortages", supply}, model="sir", **keys)
    monkeypatch.setattr(search.Search, "too_entangled", property(lambda s: len(s.problems) == 1))
    result, best = solve(Case(**data)), brute.optimum(data)
    assert result.status == "optimal"
    assert result.value == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_starting_from_a_sample_of_the_regions_changes_no_optimum(seed, monkeypatch):
    keys = {"strategy": "regional", "model": "sir", "regions": 4, "budget": 3}
    data = random_case(seed, {"shortages", "severity", "weights"}, **keys)
    borrowed, borrow = [], PricingProblem.borrow
    monkeypatch.setattr(search, "TRY_ALL_STEPS", 0)
    monkeypatch.setattr(pricing, "_SAMPLE", 1)
    monkeypatch.setattr(PricingProblem, "borrow", lambda *given: borrowed.append(borrow(*given)))
    result = solve(Case(**data))
    assert borrowed
    assert (result.value, result.status) == (pytest.approx(brute.optimum(data).value), "optimal")
