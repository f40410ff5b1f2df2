"""Lattices never rule out a sequence that is priced under the cutoff."""

import numpy as np
import pytest

from npiplan import Case, read_case, solve
from npiplan.model.epidemic import epidemic_of
from npiplan.rules.graph import all_sequences
from npiplan.solver import search
from npiplan.solver.pooling.own_hospitals import OwnHospitals
from npiplan.solver.pricing import exact, in_step
from npiplan.solver.pricing.branch_and_bound import branch_and_bound
from npiplan.solver.pricing.column_pool import Prices
from npiplan.solver.pricing.front import empty_front
from npiplan.solver.pricing.lattices import laying, proof, samples
from npiplan.solver.pricing.lattices.backward import new_scratch, step_back
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.stopping import Cutoff
from npiplan.solver.units import NO_SUPPLIES, subproblems_of, units_of
from tests import brute
from tests.random_cases import random_case

FEATURES = ("shortages", "aftermath", "imports", "caution", "waning", "schedule")
GO_ON = np.zeros(1, bool)


def pool_with_draws(data, draws):
    spread = {
        "disease.transmission_factor": {"low": 0.6, "high": 1.5},
        "disease.compliance": {"low": 0.7, "high": 1.0},
    }
    epidemic = epidemic_of(Case(**data, uncertainty={"draws": draws, "parameters": spread}))
    (unit,) = units_of(epidemic, NO_SUPPLIES)
    (problem,) = subproblems_of(epidemic, [unit], epidemic.case.criterion, epidemic.limits)
    return OwnHospitals(epidemic.model, unit, problem, NO_SUPPLIES, Cutoff())


def any_states(problem, most_room, rng, count=3000):
    """By sample and member. Many have infected of one kind only."""
    states = np.zeros((count, len(problem.start)), problem.start.dtype)
    states["susceptible"] = most_room * rng.random(states.shape)
    others = problem.weeks["population"][:, 0] - states["susceptible"]
    infected = np.maximum(others, 0) * 10 ** (-6 * rng.random(states.shape) ** 2)
    states["infectious"] = infected * rng.uniform(-0.3, 1.3, states.shape).clip(0, 1)
    states["latent"] = infected - states["infectious"]
    return states


def any_heights(lattices, t, scale, rng):
    """Each member gets another shape, so that each part of the margin has to stand alone."""
    for member, own in enumerate(lattices.spacings[t]):
        room = lattices.rooms[t, member, None, : own["columns"], None] / scale
        size = lattices.sizes[t, member, : own["rows"], None, None] / scale
        rough = rng.random((own["rows"], own["columns"], 2))
        shapes = room, size, size * [0, 1], room * size, room**2, size**2, size * rough, 0 * size
        heights = scale * rng.choice([-1, 1]) * shapes[member % len(shapes)] + 0 * rough
        lattices.heights[t, own["first_point"] :][: rough.size // 2] = heights.reshape(-1, 2)


@pytest.mark.parametrize("seed", range(12))
def test_no_state_is_above_its_cost_plus_its_next_height(seed):
    rng, objective = np.random.default_rng(seed), ("deaths", "infections")[seed % 2]
    features = {"aftermath", *(feature for feature in FEATURES if rng.random() < 0.6)}
    data = random_case(seed, features, model="seir", regions=1, objective=objective)
    pool = pool_with_draws(data | {"aftermath": {"weeks": 2}}, 16)
    weeks, pooling = pool.problem.weeks.copy(), pool.model.pooling
    weeks["protection"] = 0.05 * (seed % 3 == 0)
    weeks["spread"] *= 4 if seed % 4 == 3 else 1
    pooling.charge(weeks, rng.random((*weeks.shape, pooling.resources)))
    problem = pool.problem._replace(model=pooling.dynamics, weeks=weeks)
    courses = samples.fair_courses(problem, pool.unit.constraints.graph, pool.closest, 0.0)
    lattices = laying._blank(problem, courses, (120, 700)[seed % 5 > 1], 1)
    people, tolls = weeks["population"][0, 0], rng.normal(size=(1, 16))
    for t in (1, problem.horizon, problem.counted - 1):
        level = rng.integers(len(problem.level_costs))
        if t + 1 < problem.counted:
            any_heights(lattices, t + 1, people, rng)
        step_back(problem, lattices, t, np.array([level]), tolls, new_scratch(), GO_ON)
        states = any_states(problem, lattices.rooms[t, :, -1] * (1 - 1e-6), rng)
        heights = np.empty(states.shape)
        samples._look_up(problem, lattices, t, states, heights)
        onward = tolls + samples.prospects(problem, lattices, t, level, states)
        assert (heights <= onward + 1e-12 * people).all()
        assert (onward - heights).min() < 1e-5 * people


def test_each_level_s_tolls_add_up_to_its_price():
    rng = np.random.default_rng(0)
    outcomes, prices = rng.lognormal(size=(4, 10, 9)), np.array([0, 1, 2.5, 70])
    outcomes[:, :, 0] = 0
    assert laying.tolls_for(outcomes, prices).sum(axis=1) == pytest.approx(prices, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_over_half_a_year_it_keeps_what_a_full_walk_keeps(seed):
    keys = {"model": "seir", "weeks": 26, "regions": 1, "levels": 3, "budget": 1000}
    data = random_case(seed, FEATURES, objective=("deaths", "infections")[seed == 3], **keys)
    pool = pool_with_draws(data | {"rules": {"min_weeks": 2, "max_changes": 2}}, 8)
    graph = pool.unit.constraints.graph
    sequences = all_sequences(graph).astype(np.int8)
    outcome = pool.table(sequences).sum(axis=(1, 2))
    severity = pool.problem.level_costs[sequences].sum(axis=1)
    price = outcome.std() / severity.std()
    pool.set_prices(Prices(price / pool.unit.cost_share, ()))
    priced = outcome + price * severity
    pool.add(sequences[[priced.argmin()]])
    cutoff = np.sort(priced)[30] * (1 + 1e-9)

    problem = pool.to_bound(pool.problem)
    courses = samples.fair_courses(problem, graph, pool.closest, price)
    lattices = laying.lay(problem, graph, price, courses, 750, 1, GO_ON)
    steps = []
    for first_week in (1, 26):
        front, given = empty_front(26, comparable=False), lattices._replace(first_week=first_week)
        lanes, duals = in_step.lanes_of(problem), pool.duals
        left = branch_and_bound(problem, lanes, duals, given, cutoff, np.inf, 10**9, GO_ON, front)
        assert sorted(front.held()[2].tolist()) == sorted(sequences[priced < cutoff].tolist())
        steps.append(10**9 - left[2])
    assert steps[0] < steps[1]


def test_two_draws_one_by_one_reach_the_optimum_of_the_grids(monkeypatch):
    spread = {"disease.transmission_factor": {"low": 0.8, "high": 1.2}}
    keys = {"weeks": 21, "regions": [{"code": "R", "population": 1e6}]}
    case, made = (
        read_case("influenza", keys | {"uncertainty": {"draws": 2, "parameters": spread}}),
        [],
    )
    monkeypatch.setattr(proof, "lay", lambda *given: made.append(laying.lay(*given)) or made[-1])
    by_lattices = solve(case, threads=1)
    monkeypatch.setattr(exact, "suits", lambda _: False)
    by_grids = solve(case, threads=1)
    assert made
    assert by_lattices.status == by_grids.status == "optimal"
    assert by_lattices.value == pytest.approx(by_grids.value, rel=1e-6)


def test_stopped_lattices_are_no_bound():
    pool = pool_with_draws(random_case(0, FEATURES, model="seir", regions=1), 8)
    graph = pool.unit.constraints.graph
    courses = samples.fair_courses(pool.problem, graph, pool.closest, 1.0)
    assert laying.lay(pool.problem, graph, 1.0, courses, 100, 1, np.ones(1, bool)) is None


@pytest.fixture
def laid(monkeypatch):
    """Plans then come only from starved searches, pruned by coarse lattices from week 2 on."""
    made = []
    for module, name, value in [
        (search, "TRY_ALL_STEPS", 0),
        (search, "TRY_ALL_STEPS_WHEN_SHARED", 0),
        (exact, "FIRST_STEPS", 1),
        (in_step, "FEWEST_MEMBERS", 1),
        (proof, "MANY_DRAWS", 1),
        (proof, "POINTS", (80, 300)),
        (proof, "STEPS_PER_POINT", 1e-3),
        (proof, "lay", lambda *given: made.append(laying.lay(*given)) or made[-1]),
        (PricingProblem, "improve", lambda *_: None),
        (PricingProblem, "explore", lambda *_: None),
    ]:
        monkeypatch.setattr(module, name, value)
    return made


@pytest.mark.parametrize("draws", ["scenarios", "samples"])
@pytest.mark.parametrize(
    "feature",
    ["rules", "severity", "history", "pins", "surge", "vaccines", "pools", *FEATURES[1:]],
)
def test_every_bound_reported_is_below_the_optimum(feature, draws, laid):
    for seed in range(2):
        data = random_case(f"lattice{seed}", {"shortages", draws, feature}, model="seir")
        if best := brute.optimum(data):
            reports = []
            result = solve(Case(**data), progress=reports.append, threads=1)
            for report in [*reports, result]:
                assert report.bound <= best.value * (1 + 1e-9)
            assert result.status == "optimal"
            assert result.value == pytest.approx(best.value, rel=1e-6)
    assert laid
