import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

import npiplan
from npiplan.analysis.briefing import solves, trade_off
from npiplan.analysis.briefing.step import brief
from npiplan.solver import stopping
from tests.presentation.report.cases import SUPPLIES, UNCERTAIN, three


@pytest.fixture
def result():
    return npiplan.solve(three(**SUPPLIES))


@pytest.mark.parametrize("extra_seconds", [None, 30, 0.01])
@pytest.mark.parametrize("keys", [SUPPLIES, {"uncertainty": UNCERTAIN}], ids=["supplies", "draws"])
def test_a_result_has_one_briefing_however_slow_the_machine(keys, extra_seconds, monkeypatch):
    monkeypatch.delenv("NPIPLAN_COUNT_WORK", raising=False)
    result = npiplan.solve(three(**keys))
    first = brief(result, extra_seconds)
    hours = iter(range(0, 10**12, 3600))
    monkeypatch.setattr(stopping, "working_time", lambda: next(hours))
    assert brief(replace(result, seconds=500.0), extra_seconds) == first
    if extra_seconds != 0.01:
        assert first.comparisons.rival.status == "optimal"
        assert len(first.comparisons.trade_off.curve.points) > 5


@pytest.mark.parametrize("extra_seconds", [None, 60])
@pytest.mark.parametrize("fatal", [1, 2, 3])
@pytest.mark.parametrize("caught", [True, False], ids=["in the search", "outside it"])
def test_ctrl_c_leaves_out_the_solves_that_remain(
    result, caught, fatal, extra_seconds, monkeypatch
):
    cases = []

    def solve(case, **keys):
        cases.append(case)
        found = npiplan.solve(case, **keys)
        if len(cases) < fatal:
            return found
        if caught:
            return replace(found, stop_reason="interrupted")
        raise KeyboardInterrupt

    monkeypatch.setattr(solves, "solve", solve)
    monkeypatch.setattr(trade_off, "frontier", None)
    briefing = brief(result, extra_seconds)
    assert len(cases) == fatal
    assert briefing.comparisons.trade_off.some_unsolved


def test_a_slow_search_takes_turns_only_while_they_pay(result, monkeypatch):
    monkeypatch.setattr(type(result), "value", property(lambda plan: plan.bound))

    def turns_taken(own, values):
        left = [replace(result, stop_reason="time limit", bound=value) for value in values]
        planner = SimpleNamespace(case=result.case, start_from=repr, solve=lambda *_: left.pop(0))
        return own._improved(planner, None, 60).value, len(values) - len(left)

    with stopping.counting_work():
        idle, gaining = (solves.Solves(result, stopping.Cutoff(60)) for _ in range(2))
    assert turns_taken(idle, [100, 99, 50]) == (99, 2)
    assert turns_taken(idle, [100, 50]) == (100, 1)
    assert turns_taken(gaining, [100, 80, 70, 71, 10]) == (70, 4)
    assert turns_taken(gaining, [100, 99, 50]) == (99, 2)


def test_a_cancelled_briefing_solves_nothing(result, monkeypatch):
    cancel = threading.Event()
    cancel.set()
    monkeypatch.setattr(solves, "solve", None)
    briefing = brief(result, cancel=cancel)
    assert (briefing.gains[0].status, briefing.comparisons.rival.status) == ("stopped", "stopped")


def test_saving_briefs_once_and_every_file_says_the_same(result, tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(
        "npiplan.saving.brief", lambda *given: made.append(brief(*given)) or made[-1]
    )
    npiplan.write_result(result, tmp_path)
    (briefing,) = made
    for name in ("result.json", "report.html"):
        assert briefing.gains[0].sentence in (tmp_path / name).read_text("utf-8")
