"""The solver's answer is the one found by trying everything."""

import pytest

from npiplan import Case, InfeasibleError, solve
from npiplan.solver.planner import Planner
from npiplan.solver.settings import Settings
from tests import brute
from tests.random_cases import FEATURES, random_case


def agrees(data):
    """Check one case, and say whether it has a plan."""
    best = brute.optimum(data)
    if best is None:
        with pytest.raises(InfeasibleError):
            solve(Case(**data))
        return False
    result = solve(Case(**data))
    assert result.status == "optimal"
    assert result.value == pytest.approx(best.value, rel=1e-6)
    assert result.bound <= best.value * (1 + 1e-9) + 1e-12
    if data["objective"] == "cost":
        assert result.totals["deaths"] == pytest.approx(best.deaths, rel=1e-6)

    placed = {code: part.model_dump() for code, part in result.allocation.items()}
    own = brute.score(data, result.plan, placed)
    assert own.fits
    assert result.cost == pytest.approx(own.cost)
    assert result.totals == pytest.approx({name: getattr(own, name) for name in result.totals})
    for kind, (size, pieces, most) in brute.stocks(data).items():
        counts = [part[kind] / size for part in placed.values()]
        assert counts == pytest.approx([round(count) for count in counts])
        assert round(sum(counts)) <= pieces
        assert round(max(counts, default=0)) <= most
    return True


@pytest.mark.parametrize("strategy", ["regional", "group", "national"])
@pytest.mark.parametrize("objective", ["infections", "deaths", "cost"])
@pytest.mark.parametrize("model", ["linear", "sir"])
def test_every_model_objective_and_strategy(model, objective, strategy):
    features = ["shortages", "rules"] + ["limits"] * (objective == "cost")
    keys = {"model": model, "objective": objective, "strategy": strategy}
    assert any([agrees(random_case(f"{keys}{seed}", features, **keys)) for seed in range(4)])  # noqa: C419


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature(feature):
    assert sum(agrees(random_case(seed, {"shortages", feature})) for seed in range(6)) >= 2


@pytest.mark.parametrize("feature", ["scenarios", "samples", "surge", "vaccines"])
def test_limits_under_uncertainty_and_with_supplies(feature):
    assert sum(agrees(random_case(seed, {"limits", feature})) for seed in range(8)) >= 2


@pytest.mark.parametrize("seed", range(80))
def test_features_together(seed):
    agrees(random_case(seed))


@pytest.mark.parametrize("seed", range(6))
def test_supplies_already_placed_stay_where_they_are(seed):
    data = random_case(seed, {"surge", "vaccines"}, objective="deaths")
    data["allocation"] = {
        "R2": {kind: 0.7 * size for kind, (size, *_) in brute.stocks(data).items()}
    }
    best = brute.optimum(data | {"budget": 4})
    result = solve(Case(**data | {"budget": 4}))
    assert result.value == pytest.approx(best.value, rel=1e-6)
    assert result.allocation["R2"] == result.case.allocation["R2"]


@pytest.mark.parametrize("seed", range(8))
def test_one_planner_serves_every_budget(seed):
    data = random_case(seed, {"shortages", "weights", "rules"})
    planner, plans = Planner(Case(**data), Settings()), brute.candidates(data)
    costs = sorted(cost for cost, *_ in plans)
    assert planner.least_budget() == pytest.approx(costs[0])
    # Budgets that plans meet exactly, in no order.
    for budget in (costs[len(costs) // 2], costs[-1], costs[0], costs[len(costs) // 4]):
        best = brute.optimum(data | {"budget": budget}, plans)
        assert planner.solve(budget).value == pytest.approx(best.value, rel=1e-6)
