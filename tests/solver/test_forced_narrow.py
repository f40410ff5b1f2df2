"""With every shortcut off and every search starved, each bound reported on the way is true."""

import threading

import pytest

from npiplan import Case, InfeasibleError, StoppedError, solve
from npiplan.rules import constraints
from npiplan.solver import search, units
from npiplan.solver.pooling import proof
from npiplan.solver.pooling.problem import BlockProblem
from npiplan.solver.pricing import exact, in_step, multipliers
from npiplan.solver.pricing.bounds import refinement
from npiplan.solver.pricing.bounds.refinement import GridRefinement
from npiplan.solver.pricing.problem import PricingProblem
from tests import brute
from tests.random_cases import FEATURES, MORE_FEATURES, random_case


@pytest.fixture(autouse=True)
def narrow(monkeypatch):
    """Plans then come only from searches that the grids have pruned."""
    for module, name, value in [
        (search, "TRY_ALL_STEPS", 0),
        (search, "TRY_ALL_STEPS_WHEN_SHARED", 0),
        (search, "FIRST_WIDTH", 1),
        (exact, "FIRST_STEPS", 1),
        (exact, "TREE_PER_CELL", 0),
        (exact, "STEPS_PER_CELL", 0.2),
        (constraints, "FEW_NODES", 0),
        (constraints, "WORTH_LOOSENING", 0),
        (units, "_constraints", constraints.Constraints),
        (PricingProblem, "improve", lambda *_: None),
        (PricingProblem, "explore", lambda *_: None),
        (proof, "FIRST_WIDTH", 1),
        (proof, "FIRST_STEPS", 20),
        (BlockProblem, "_combine", lambda *_: None),
    ]:
        monkeypatch.setattr(module, name, value)


def check(data):
    """Returns the reports made while the gap was still open."""
    best, reports = brute.optimum(data), []
    if best is None:
        with pytest.raises(InfeasibleError):
            solve(Case(**data))
        return []
    result = solve(Case(**data), progress=reports.append)
    for report in [*reports, result]:
        assert report.bound <= best.value * (1 + 1e-9) + 1e-12
        assert report.value is None or report.value >= best.value * (1 - 1e-9)
    assert result.status == "optimal"
    assert result.value == pytest.approx(best.value, rel=1e-6)
    if data["objective"] == "cost":
        assert result.totals["deaths"] == pytest.approx(best.deaths, rel=1e-6)
    return [report for report in reports if report.gap and 1e-6 < report.gap < 1]


@pytest.mark.parametrize("strategy", ["regional", "group", "national"])
@pytest.mark.parametrize("objective", ["infections", "deaths", "cost"])
@pytest.mark.parametrize("model", ["linear", "sir", "seir"])
def test_every_model_objective_and_strategy(model, objective, strategy, monkeypatch):
    refined, refine = [], GridRefinement.refine
    monkeypatch.setattr(GridRefinement, "refine", lambda *both: refined.append(refine(*both)))
    features = ["shortages", "rules", "schedule"] + ["limits"] * (objective == "cost")
    keys = {"model": model, "objective": objective, "strategy": strategy}
    for seed in range(4):
        check(random_case(f"narrow{keys}{seed}", features, **keys))
    assert refined


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature(feature):
    cases = [random_case(f"narrow{seed}", {"shortages", feature}) for seed in range(5)]
    assert [report for data in cases for report in check(data)]


@pytest.mark.parametrize("feature", MORE_FEATURES)
def test_each_feature_of_seir(feature):
    cases = [random_case(f"narrow{n}", {"shortages", feature}, model="seir") for n in range(4)]
    assert [report for data in cases for report in check(data)]


@pytest.mark.parametrize("feature", ["limits", "surge", "vaccines", "scenarios", "ages", "waning"])
def test_pooled_hospitals_with(feature, monkeypatch):
    enumerated, enumerate_ = [], proof.BlockProof.enumerate
    monkeypatch.setattr(proof.BlockProof, "enumerate", lambda *a: enumerated.append(enumerate_(*a)))
    for seed in range(4):
        check(random_case(f"narrow{seed}", {"shortages", "pools", feature}))
    assert enumerated


@pytest.mark.parametrize("objective", ["infections", "deaths", "loss"])
@pytest.mark.parametrize("model", ["linear", "sir"])
def test_the_aftermath_and_imports_of_the_weekly_models(model, objective):
    features, keys = {"shortages", "aftermath", "imports"}, {"model": model, "objective": objective}
    for seed in range(4):
        check(random_case(f"narrow{keys}{seed}", features, **keys))


@pytest.mark.parametrize("model", ["linear", "sir", "seir"])
def test_a_limit_on_the_peak(model):
    features = {"shortages", "peak"} | ({"pools", "scenarios"} if model == "seir" else set())
    cases = [random_case(f"narrow{seed}", features, model=model) for seed in range(6)]
    assert [report for data in cases for report in check(data)]


@pytest.mark.parametrize("feature", ["scenarios", "limits", "vaccines", "aftermath"])
@pytest.mark.parametrize("model", ["sir", "seir"])
def test_as_if_a_few_members_were_many(model, feature, monkeypatch):
    """They go in lanes, and each one's grid ends at a ceiling, here a low one."""
    monkeypatch.setattr(in_step, "FEWEST_MEMBERS", 2)
    monkeypatch.setattr(multipliers, "CEILING", 0.95)
    for module in (exact, multipliers, refinement):
        monkeypatch.setattr(module, "MANY_MEMBERS", 2)
    keys = {"model": model, "strategy": "national", "objective": "deaths"}
    cases = [random_case(f"many{n}", {"shortages", feature}, **keys) for n in range(4)]
    assert [report for data in cases for report in check(data)]


@pytest.mark.parametrize("feature", ["aftermath", "imports", "limits", "severity", "surge"])
def test_as_if_a_few_regions_were_too_many_for_grids(feature, monkeypatch):
    bounds, first = [], exact.first_bound
    monkeypatch.setattr(search, "TOO_MANY_FOR_GRIDS", 1)
    monkeypatch.setattr(exact, "first_bound", lambda *a: bounds.append(first(*a)) or bounds[-1])
    keys = {"model": "sir", "strategy": "regional", "objective": "deaths"}
    for seed in range(5):
        check(random_case(f"first{seed}", {"shortages", feature}, **keys))
    assert (max(bounds) > 0) == (feature != "surge")


@pytest.mark.parametrize("seed", range(15))
def test_features_of_seir_together(seed):
    check(random_case(f"narrow{seed}", model="seir"))


@pytest.mark.parametrize("seed", range(40))
def test_features_together(seed):
    check(random_case(f"narrow{seed}"))


@pytest.mark.parametrize("seed", range(12))
def test_a_search_stopped_at_any_report_gives_its_true_gap(seed):
    data = random_case(f"stop{seed}", {"shortages", "schedule"}, budget=4)
    best, cancel, seen = brute.optimum(data), threading.Event(), []

    def stop_soon(report):
        seen.append(report)
        if len(seen) > seed % 4:
            cancel.set()

    result = solve(Case(**data), progress=stop_soon, cancel=cancel)
    assert result.bound <= best.value * (1 + 1e-9) <= result.value * (1 + 2e-9)
    assert result.stop_reason == ("proved" if result.status == "optimal" else "interrupted")


def test_stopped_before_any_plan_it_does_not_claim_there_is_none():
    # Doing nothing passes the limit, and so does the strictest start, which must end too soon.
    data = {
        "weeks": 8,
        "objective": "cost",
        "regions": [{"code": "A", "population": 1e6, "infected": 100}],
        "rules": {"max_lockdown_weeks": 2},
        "limits": {"final_r": 0.6},
    }
    assert brute.optimum(data)
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(StoppedError, match="no proof that there is none"):
        solve(Case(**data), cancel=cancel)
