"""Compiling every kernel ahead of time, by brief solves of each kind of case under each model.

Only a real call shows the types that a kernel is used with. A test fails if some kernel is not
reached from here. Run as a module, it is the second process of a first run.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from npiplan.batch import Batch
from npiplan.batch.local import on_this_machine
from npiplan.batch.task import Task
from npiplan.case import Case
from npiplan.case.objective import DEATHS
from npiplan.compiled import skip_blas_probe
from npiplan.compiled.cache import cache_folder
from npiplan.compiled.second_core import serve
from npiplan.errors import InputError, StoppedError
from npiplan.io.cases import read_case
from npiplan.model.epidemic import epidemic_of
from npiplan.model.lattice import has_lattice
from npiplan.result.simulation import Simulation
from npiplan.solver.methods import solve
from npiplan.solver.pricing.bounds.refinement import GridRefinement, Multipliers
from npiplan.solver.pricing.bounds.workspace import Workspace
from npiplan.solver.pricing.column_pool import Prices
from npiplan.solver.pricing.lattices.laying import lay
from npiplan.solver.pricing.lattices.samples import fair_courses
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.search import TOO_MANY_FOR_GRIDS
from npiplan.solver.stopping import Cutoff, counting_work
from npiplan.solver.units import NO_SUPPLIES, subproblems_of, units_of

Changes = dict[str, Any]

_TRAVEL = {"travel.flows": [{"from": "CAP", "to": "PRT", "people": 50_000}]}
_POOLED = {"hospitals.pooled_by": "nation"}
_DRAWS = {
    "uncertainty.draws": 16,
    "uncertainty.parameters": {"disease.transmission_factor": {"low": 0.9, "high": 1.1}},
}


def _ages(bands: int) -> Changes:
    return {
        "ages.bands": [f"{5 * band}-{5 * band + 4}" for band in range(bands - 1)]
        + [f"{5 * (bands - 1)}+"],
        "ages.shares": [1 / bands] * bands,
        "ages.contacts": {"other": (np.eye(bands) + 1).tolist()},
    }


class _Model(NamedTuple):
    example: str
    changes: Changes
    variants: tuple[Changes, ...]
    seconds: float
    """Of counted work, in which a long case gets as far as its bounds."""
    methods: tuple[str, ...] = ()
    """The paper's programs that have kernels."""
    in_lanes: bool = False
    """Whether its searches have versions for many members."""


_MIXING: tuple[Changes, ...] = ({}, _POOLED, _TRAVEL)
_SIR = {"model": "sir"}
_MANY_LEVELS = {"objective": "infections", "levels": [{"reduction": n / 15} for n in range(12)]}
MODELS = {
    "seir": _Model("influenza", {}, ({}, _POOLED), 0.5, in_lanes=True),
    "weekly": _Model("france-icu-shortage", {}, (_SIR, _MANY_LEVELS), 0.3, ("milp",), True),
    "few bands": _Model("influenza", _ages(2), _MIXING, 0.15),
    "many bands": _Model("influenza", _ages(5), _MIXING, 0.3),
}
"""Each has its own version of the kernels."""


def precompile(jobs: int | None = None, progress: Callable[[int, int], None] | None = None) -> Path:
    """Compile whatever the cache lacks, several models at once, and return its folder."""
    if (folder := cache_folder()) is None:
        raise InputError("the cache cannot be written; set NPIPLAN_CACHE_DIR to a folder that can")
    report, jobs = progress or (lambda done, total: None), Batch(jobs).jobs
    report(0, len(MODELS))
    names = {name: name for name in MODELS}
    with closing(on_this_machine(Task(exercise, None), names, jobs, at_once=True)) as finished:
        for done, _ in enumerate(finished, 1):
            report(done, len(MODELS))
    return folder


def exercise(_: None, name: str) -> None:
    for case, method, seconds in _solves(MODELS[name]):
        with counting_work(), suppress(StoppedError):
            solve(case, method=method, time_limit=seconds, threads=1)


def _solves(model: _Model) -> Iterator[tuple[Case, str, float]]:
    """Cases short enough to try every plan, too long to, and with many draws."""

    def case(changes: Changes) -> Case:
        return read_case(model.example, model.changes | changes)

    for variant in model.variants:
        yield case(variant | {"weeks": 2}), "auto", 1.0
        yield case(variant | {"weeks": 26}), "auto", model.seconds
        yield case(variant | {"weeks": 8} | _DRAWS), "auto", 0.1
    if model.in_lanes:
        long = {"weeks": 26, "strategy": "national"} | _DRAWS
        yield case(model.variants[0] | long), "auto", 2.0
    if model.in_lanes and _SIR not in model.variants:
        # One region gets as far as its lattices soonest.
        alone = {"weeks": 26, "regions": [{"code": "R", "population": 1e6}]}
        yield case(alone | _DRAWS), "auto", 1.5
        yield case(alone | _DRAWS | {"uncertainty.draws": 2}), "auto", 0.5
    if _SIR in model.variants:
        many = [{"code": f"R{n}", "population": 1e5 + n} for n in range(TOO_MANY_FOR_GRIDS)]
        yield case(_SIR | {"regions": many, "weeks": 14}), "auto", 1.5
    if _TRAVEL in model.variants:
        # An epidemic that burns out leaves the first bound loose, and so brings on the second.
        yield case(_TRAVEL | {"weeks": 12, "budget": 0.5}), "auto", 5.0
    for method in model.methods:
        yield case({"weeks": 2}), method, 1.0


def later_steps(model: str, bands: int, in_lanes: bool, has_draws: bool = False) -> None:
    """Take a search's steps from the last to the first, to meet a solve that takes them in order.

    Travel is left out, since its search ends with kernels of the model without it.
    """
    changes = (_ages(bands) if bands else {}) | (_DRAWS if in_lanes else {})
    example = MODELS["seir" if model == "seir" else "weekly"].example
    epidemic = epidemic_of(case := read_case(example, changes | {"model": model, "weeks": 4}))
    unit = units_of(epidemic, NO_SUPPLIES)[0]
    (own,) = subproblems_of(epidemic, [unit], DEATHS, epidemic.limits)
    problem = PricingProblem(epidemic.model, unit, own, NO_SUPPLIES, Cutoff())
    problem.set_prices(Prices(1.0, ()), np.inf)
    if has_draws and has_lattice(own.model) and (graph := unit.constraints.graph):
        lay(
            own,
            graph,
            1.0,
            fair_courses(own, graph, problem.closest, 1.0),
            100,
            1,
            problem.cutoff.flag,
        )
    elif epidemic.model.plane_axes:
        given = problem.duals, 1e15, Multipliers(own.draw_weights), Workspace(epidemic.model)
        GridRefinement(own, unit.constraints, *given).refine(problem.cutoff.flag)
    _ = Simulation(epidemic, np.zeros((len(case.regions), case.weeks), np.int8), {}).totals
    problem.explore(1e6)
    problem.seed(exhaustive=True)


if __name__ == "__main__":
    gc.disable()
    skip_blas_probe()
    serve(
        lambda: later_steps(
            sys.argv[1], int(sys.argv[2]), *(given == "1" for given in sys.argv[3:])
        )
    )
