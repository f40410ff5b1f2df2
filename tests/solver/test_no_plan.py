"""When nothing works, the solver says why, and the nearest value it offers can be met."""

import pytest

from npiplan import Case, InfeasibleError, solve
from tests import brute
from tests.random_cases import random_case

CALM = {"code": "C", "name": "Calm", "population": 1e6, "infected": 100, "icu_beds": 500}
SWAMPED = {"code": "S", "name": "Swamped", "population": 1e6, "infected": 20_000, "icu_beds": 50}


def obstacles(data):
    assert brute.optimum(data) is None
    with pytest.raises(InfeasibleError) as caught:
        solve(Case(**data), time_limit=15)
    assert caught.value.obstacles
    return caught.value.obstacles


@pytest.mark.parametrize("seed", range(25))
def test_a_budget_too_low_states_the_least_that_works(seed):
    data = random_case(seed, {"shortages", "pins", "history", "limits"} if seed % 2 else None)
    least = brute.least_budget(data)
    if not least:
        data = random_case(seed, {"weights"}) | {"pins": [{"min_level": 2, "weeks": [2]}]}
        data["regions"][0]["cost_weight"] = 1
        least = brute.least_budget(data)
    (obstacle,) = obstacles(data | {"budget": least * 0.98})
    assert obstacle.key == "budget"
    assert obstacle.nearest == pytest.approx(least, rel=1e-3)
    assert solve(Case(**data | {"budget": obstacle.nearest})).cost == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("key", brute.LIMITS)
@pytest.mark.parametrize(
    "features",
    [set(), {"rules"}, {"schedule"}, {"severity"}, {"scenarios"}, {"surge"}, {"vaccines"}],
    ids=lambda features: "".join(features) or "plain",
)
def test_the_nearest_limit_can_be_met_and_a_tighter_one_cannot(features, key):
    data = random_case(key, features, objective="cost", budget=100)
    for region in data["regions"]:
        region.setdefault("icu_beds", 40)
        region.setdefault("ward_beds", 200)
    share = {"probability": 0.6} if "uncertainty" in data else {}
    found = obstacles(data | {"limits": {key: 1e-4} | share})
    assert {obstacle.key for obstacle in found} == {f"limits.{key}"}
    nearest = max(obstacle.nearest for obstacle in found)
    assert brute.optimum(data | {"limits": {key: nearest} | share})
    assert not brute.optimum(data | {"limits": {key: nearest * 0.98} | share})


def test_only_the_regions_at_fault_are_named():
    data = {"weeks": 6, "budget": 5, "regions": [CALM, SWAMPED], "limits": {"icu_load": 1}}
    (obstacle,) = obstacles(data)
    assert (obstacle.key, obstacle.regions) == ("limits.icu_load", ("S",))
    assert "Swamped" in obstacle.message
    assert "Calm" not in obstacle.message


def test_a_region_with_no_beds_has_no_nearest_load():
    regions = [CALM, SWAMPED | {"icu_beds": 0}]
    (obstacle,) = obstacles(
        {"weeks": 4, "budget": 5, "regions": regions, "limits": {"icu_load": 1}}
    )
    assert obstacle.nearest is None
    assert "Swamped" in obstacle.message


@pytest.mark.parametrize(
    ("changes", "history", "keys"),
    [
        (
            {
                "pins": [{"regions": ["S"], "weeks": [1, 2, 3], "level": 5}],
                "rules": {"max_lockdown_run": 2},
            },
            [],
            {"rules.max_lockdown_run", "pins"},
        ),
        (
            {"rules": {"min_weeks": 3, "max_lockdown_weeks": 1}},
            [1, 1, 1, 5],
            {"rules.min_weeks", "rules.max_lockdown_weeks"},
        ),
        (
            {"rules": {"max_severity": 2, "max_changes": 0}},
            [4, 4],
            {"rules.max_severity", "rules.max_changes"},
        ),
    ],
)
def test_rules_that_leave_no_sequence_are_named_with_their_region(changes, history, keys):
    data = {"weeks": 6, "budget": 10, "regions": [CALM, SWAMPED | {"history": history}]} | changes
    found = obstacles(data)
    assert any(obstacle.key.startswith(tuple(keys)) for obstacle in found)
    for obstacle in found:
        assert obstacle.regions == ("S",)
        assert "Swamped" in obstacle.message
        if obstacle.nearest is not None:
            case = Case(**data).replace({obstacle.key: obstacle.nearest})
            assert solve(case).status == "optimal"


def test_a_stock_too_small_for_two_regions_that_each_need_it():
    regions = [SWAMPED | {"code": code, "name": code} for code in "AB"]
    data = {"weeks": 4, "objective": "cost", "regions": regions, "limits": {"icu_load": 1}}
    obstacles(data | {"surge": {"icu_beds": {"stock": 2000, "module": 2000}}})
    result = solve(Case(**data, surge={"icu_beds": {"stock": 4000, "module": 2000}}))
    assert [part.icu_beds for part in result.allocation.values()] == [2000, 2000]


@pytest.mark.parametrize(("general", "both"), [(1, True), (3, False), (None, False)])
def test_a_cap_set_in_two_places_is_said_to_need_raising_in_each_that_binds(general, both):
    rules = {} if general is None else {"max_lockdown_weeks": general}
    data = {"weeks": 4, "budget": 10, "strategy": "national", "rules": rules}
    data["regions"] = [CALM, SWAMPED | {"max_lockdown_weeks": 0}]
    found = obstacles(data | {"pins": [{"weeks": [1, 2], "level": 5}]})
    (obstacle,) = [o for o in found if o.key == "regions.S.max_lockdown_weeks"]
    assert obstacle.nearest == 2
    assert ("both in the rules and in the regions table" in obstacle.message) == both
