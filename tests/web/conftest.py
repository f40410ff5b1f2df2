import dataclasses
import pickle
import threading
import time

import pytest

from npiplan.errors import NpiplanError
from npiplan.solver import methods
from npiplan.solver.settings import Progress
from npiplan.web import drops, jobs, uploads


class HeldSolver:
    """The real solver, but a case with a budget of 7 waits until it is released or cancelled.

    Its short first search ends at once, with half proved.
    """

    def __init__(self):
        self.release, self.waiting = threading.Event(), threading.Event()
        self.time_limits, self.cancelled, self.heeds_cancel = [], 0, True

    def __call__(self, case, *, time_limit, cancel, progress=None, start=None):
        self.time_limits.append(time_limit)
        result = methods.solve(case)
        if case.budget != 7:
            return result
        if time_limit == jobs.DRAFT_SECONDS:
            return dataclasses.replace(result, bound=result.value / 2, stop_reason="time limit")
        if progress:
            progress(Progress(0.1, result.value, result.value * 0.8))
        self.waiting.set()
        while not self.release.is_set():
            if cancel.is_set() and self.heeds_cancel:
                self.cancelled += 1
                return dataclasses.replace(
                    result, bound=result.value * 0.8, stop_reason="interrupted"
                )
            time.sleep(0.01)
        return result


@pytest.fixture
def held(monkeypatch):
    solver = HeldSolver()
    monkeypatch.setattr(jobs, "solve", solver)
    yield solver
    solver.release.set()


def _read_here(work, *arguments):
    """What would pass between the two processes is pickled all the same."""
    work, arguments = pickle.loads(pickle.dumps((work, arguments)))
    try:
        return pickle.loads(pickle.dumps(work(*arguments)))
    except NpiplanError as error:
        raise pickle.loads(pickle.dumps(error)) from None


@pytest.fixture(autouse=True)
def read_in_this_process(request, monkeypatch):
    """Starting the reader's own process takes longer than all the rest."""
    if "own_process" not in request.fixturenames:
        for module in (drops, uploads):
            monkeypatch.setattr(module, "isolated", _read_here)


@pytest.fixture
def own_process():
    """Asks for uploads to be read as they are in use."""
