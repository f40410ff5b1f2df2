"""What an earlier solve hands on may save time, and can never change what is proved."""

import numpy as np
import pytest

import npiplan
from npiplan import Case, InfeasibleError
from npiplan.analysis.holding import search_holding
from npiplan.solver import search
from npiplan.solver.methods import solve
from npiplan.solver.planner import Planner
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.settings import Settings
from npiplan.solver.start import Start
from tests import brute
from tests.random_cases import random_case
from tests.test_brute_force import THREE_TOWNS


@pytest.fixture(autouse=True)
def no_trying_everything(monkeypatch):
    monkeypatch.setattr(search, "TRY_ALL_STEPS", 0)
    monkeypatch.setattr(search, "TRY_ALL_STEPS_WHEN_SHARED", 0)


@pytest.mark.parametrize("model", ["sir", "seir"])
def test_a_start_that_breaks_the_rules_leaves_the_optimum_as_it_is(model):
    checked = 0
    for seed in range(8):
        data = random_case(seed, ["shortages", "rules", "pins"], model=model, objective="deaths")
        if best := brute.optimum(data):
            case, checked = Case(**data), checked + 1
            shape = len(case.regions), case.weeks
            levels = np.random.default_rng(seed).integers(len(case.levels), size=shape)
            levels[0, 0] += len(case.levels) * (seed % 2)
            result = solve(case, gap=0, threads=1, start=Start(levels))
            assert result.value == pytest.approx(best.value, rel=1e-6), seed
    assert checked > 3


def test_a_start_gives_its_plan_to_a_search_that_finds_none_itself(monkeypatch):
    case = Case(**THREE_TOWNS).replace(hospitals={"pooled_by": None})
    best = solve(case, threads=1)
    for step in ("improve", "explore", "spend"):
        monkeypatch.setattr(PricingProblem, step, lambda *_: None)

    def first_value(start):
        reports = []
        solve(case, threads=1, progress=reports.append, start=start)
        return next(report.value for report in reports if report.value)

    # Each region takes the sequence of another, which holds the one that it needs.
    assert first_value(Start(np.roll(best.levels, 1, axis=0))) == pytest.approx(best.value)
    assert first_value(Start(best.levels[:, 1:])) == first_value(None) > 1.001 * best.value


def _towns(level):
    """In the last town, level 1 throughout leaves the epidemic growing."""
    regions = [THREE_TOWNS["regions"][0] | {"code": f"T{n}"} for n in range(4)]
    pins = [{"regions": ["T3"], "level": level}]
    limits = {"peak_infected_ratio": 2}
    return THREE_TOWNS | {"regions": regions, "pins": pins, "limits": limits, "weeks": 4}


def test_a_region_that_failed_before_is_tried_first_and_alone():
    case, settings = Case(**_towns(1)), Settings(threads=1, diagnoses=False)
    for suspects, searched_all in [((), True), ((0,), True), ((3,), False)]:
        planner = Planner(case, settings).start_from(Start(unmet=frozenset(suspects)))
        with pytest.raises(InfeasibleError):
            planner.cheapest()
        assert planner.unmet == {3}
        assert ("search" in vars(planner._method._cheapest)) == searched_all


def test_a_suspect_that_meets_the_limits_is_no_obstacle():
    data = _towns(3)
    planner = Planner(Case(**data), Settings(threads=1)).start_from(Start(unmet=frozenset([3])))
    assert planner.cheapest().cost == pytest.approx(brute.least_budget(data))


def test_only_a_holding_plan_within_the_budget_shortens_its_proof():
    case, settings = npiplan.read_case("influenza", weeks=26), Settings(0, 0.1, 1)
    whole = search_holding(case, settings)
    assert search_holding(case, settings, affordable=1e-3) == whole
    brief = search_holding(case, settings, affordable=np.inf)
    assert brief.bound < whole.bound <= brief.cost
