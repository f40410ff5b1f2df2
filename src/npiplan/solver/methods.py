"""Solving a case by a chosen method."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from npiplan.case import Case
from npiplan.case.messages import suggestion
from npiplan.clock import compiling_time
from npiplan.errors import InputError, Problem
from npiplan.result import OPTIMAL_GAP, Result
from npiplan.result.result import amended
from npiplan.solver.settings import DEFAULT_TIME_LIMIT, Progress, Settings

if TYPE_CHECKING:
    from npiplan.solver.start import Start

METHODS = ("auto", "ilp", "milp", "minlp")


def solve(
    case: Case,
    *,
    method: str = "auto",
    gap: float = OPTIMAL_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    start: "Start | None" = None,
) -> Result:
    """`npiplan.solve`, without the holding budget. Only `auto` makes use of a `start`."""
    if method not in METHODS:
        raise InputError(
            Problem(f"'{method}' is not known; {suggestion(method, METHODS)}", key="method")
        )
    settings = Settings(gap, time_limit, threads, progress, cancel)
    before = compiling_time()
    result = _solved(case, method, settings, start)
    waited = compiling_time() - before
    return amended(result, compile_seconds=waited) if waited else result


def _solved(case: Case, method: str, settings: Settings, start: "Start | None") -> Result:
    if method == "auto":
        from npiplan.solver.planner import Planner

        return Planner(case, settings).start_from(start).solve()
    from npiplan.solver.mip import solve_formulation

    return solve_formulation(case, method, settings)
