"""However a solve is run or stopped, what it says is true."""

import signal
import threading

import numpy as np
import pytest

from npiplan import Case, InfeasibleError, StoppedError, solve
from npiplan.solver import cheapest, search
from npiplan.solver.diagnosis import limits as nearest_limits
from npiplan.solver.master import column_generation as pricing
from npiplan.solver.pricing import exact
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.settings import Settings
from npiplan.solver.workers import Workers
from tests import brute
from tests.random_cases import random_case

TOWN = {"code": "T", "population": 1e6, "infected": 5000}


@pytest.fixture
def threaded(monkeypatch):
    """Small cases then take the road of large ones."""
    monkeypatch.setattr(search, "TRY_ALL_STEPS", 0)
    monkeypatch.setattr(search, "TRY_ALL_STEPS_WHEN_SHARED", 0)
    monkeypatch.setattr(pricing, "_BRIEF_STEPS", 0)


@pytest.mark.parametrize("feature", ["schedule", "surge", "scenarios"])
def test_results_do_not_depend_on_threads(threaded, feature):
    keys = {"weeks": 14, "regions": 5, "strategy": "regional", "model": "sir", "budget": 2}
    case = Case(**random_case(1, {"shortages", feature}, objective="deaths", **keys))
    one, many = (solve(case, threads=threads, gap=1e-4) for threads in (1, 4))
    assert one.gap <= 1e-4
    assert (one.plan, one.allocation, one.bound) == (many.plan, many.allocation, many.bound)


def test_a_running_kernel_heeds_the_stop_flag(monkeypatch):
    """There are 10^18 sequences to try, so this ends only if it does."""
    cancel, run, runs = threading.Event(), exact.branch_and_bound, []

    def watched(*arguments):
        cancel.set()
        runs.append(run(*arguments))
        return runs[-1]

    case = Case(weeks=60, budget=3, regions=[TOWN])
    solve(case.replace(weeks=4))
    monkeypatch.setattr(search, "TRY_ALL_STEPS", np.inf)
    monkeypatch.setattr(exact, "branch_and_bound", watched)
    result = solve(case, cancel=cancel)
    assert [finished for _, finished, _ in runs] == [False]
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_ctrl_c_returns_the_best_plan_so_far():
    reports = []

    def press(report):
        reports.append(report)
        if report.value is not None:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(Case(weeks=60, budget=3, regions=[TOWN]), progress=press)
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.stop_reason == "interrupted"
    assert result.value <= reports[-1].value * (1 + 1e-9)
    assert reports[-1].bound <= result.bound < result.value


def test_an_error_in_one_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Workers(Settings(threads=2)).each(lambda number: 1 / number, [2, 1, 0, 3])


@pytest.mark.parametrize("searches", range(1, 8))
def test_a_search_for_obstacles_cut_short_claims_only_what_is_proved(searches, monkeypatch):
    # Neither extreme meets the limit in T, though a plan does; nothing meets it in S.
    regions = [TOWN | {"infected": 100}, TOWN | {"code": "S", "infected": 10}]
    data = {"weeks": 8, "objective": "cost", "regions": regions}
    data |= {"rules": {"max_lockdown_weeks": 2}, "limits": {"final_r": 0.6}}
    data["pins"] = [{"regions": ["S"], "max_level": 2}]
    assert brute.optimum(data | {"regions": regions[:1], "pins": []})
    cancel, made = threading.Event(), []

    def counted(*arguments):
        made.append(search.Search(*arguments))
        if len(made) == searches:
            cancel.set()
        return made[-1]

    monkeypatch.setattr(PricingProblem, "improve", lambda *_: None)
    monkeypatch.setattr(nearest_limits, "Search", counted)
    with pytest.raises(InfeasibleError) as caught:
        solve(Case(**data), cancel=cancel)
    (obstacle,) = caught.value.obstacles
    assert set(obstacle.regions) <= {"S"}
    if obstacle.nearest is None:
        assert "At best" not in obstacle.message
        assert "loosen several" not in obstacle.message
    else:
        assert brute.optimum(data | {"limits": {"final_r": obstacle.nearest}})
        assert not brute.optimum(data | {"limits": {"final_r": obstacle.nearest * 0.9999}})


def test_a_budget_inside_an_open_gap_is_not_called_too_small(monkeypatch):
    def stopped_early(self, *_):
        self.state.best, self.state.bound = search.Solution([], 2.0, 2.0), 2.0 - 1e-6

    monkeypatch.setattr(cheapest.Cheapest, "_lower_cost", stopped_early)
    with pytest.raises(StoppedError):
        solve(Case(weeks=4, budget=2 - 5e-7, regions=[TOWN], limits={"final_r": 1}))
