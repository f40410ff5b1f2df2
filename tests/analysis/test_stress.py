import json
import math

import numpy as np
import pytest

from npiplan import Case, InputError, simulate, solve
from npiplan.analysis.bands import bands
from npiplan.analysis.drivers import drivers_of
from npiplan.analysis.stress import study as module
from npiplan.analysis.stress.study import stress
from npiplan.batch import Batch
from npiplan.result.quantiles import quantiles
from tests import brute
from tests.random_cases import random_case

FACTOR = "disease.transmission_factor"


def by_hand(**changes):
    """100 infected, who each infect `factor` people and leave; half of them enter hospital for
    one week, all in intensive care. So infections are 100 (1 + f + f²) and patients 0, 50, 50 f
    and 50 f². The stricter level halves f."""
    factors = {"mild": (1, 6), "bad": (2, 3), "dire": (3, 1)}
    scenarios = [
        {"name": name, "weight": weight, "values": {FACTOR: factor}}
        for name, (factor, weight) in factors.items()
    ]
    disease = {"transmission": 1, "severe_share": 0.5, "isolation_share": 0, "recovery_rate": 1}
    disease |= {"discharge_rate": 1, "weekly_survival": 1, "icu_share": 1}
    case = Case(
        weeks=2,
        budget=1,
        model="linear",
        regions=[{"code": "a", "population": 1e6, "infected": 100, "icu_beds": 200}],
        disease=disease,
        levels=[{"reduction": 0, "cost": 0}, {"reduction": 0.5, "cost": 1}],
        uncertainty={"scenarios": scenarios},
    )
    return case.replace(changes)


def drawn(parameters, draws=200):
    return by_hand(uncertainty=None).replace(uncertainty={"draws": draws, "parameters": parameters})


def test_bands_are_weighted():
    spread = bands(simulate(by_hand(), [1, 1]))
    totals = spread.totals.set_index("measure")
    assert totals.loc["infections"].tolist() == pytest.approx([520, 300, 300, 300, 700, 1300])
    assert totals.loc["peak_icu_load", ["p50", "p75", "p95"]].tolist() == [0.25, 1, 2.25]
    weekly = spread.weekly.set_index(["measure", "week"])
    assert weekly.loc["new_infections", "mean"].tolist() == pytest.approx([150, 270])
    assert weekly.loc["hospitalised", "p95"].tolist() == [0, 50, 150, 450]
    assert "ward_load" not in weekly.index


def test_a_full_hospital_has_not_overflowed():
    [region] = bands(simulate(by_hand(), [1, 1])).to_dict()["regions"]
    assert region["icu_overflow_chance"] == 0.1
    assert region["ward_overflow_chance"] is None


def test_an_overflow_that_no_plan_can_prevent_is_told_apart():
    tested = stress(by_hand(**{"regions.a.hospitalised": 500}), [2, 2], regret=False)
    [region] = tested.to_dict()["regions"]
    assert (region["icu_overflow_chance"], region["icu_overflow_chance_from_week_3"]) == (1, 0)
    assert "week 3" in str(tested)


def test_the_national_load_counts_only_regions_with_a_limit():
    regions = [
        {"code": code, "population": 1e6, "infected": 100, "icu_beds": beds}
        for code, beds in (("a", 200), ("none", 0), ("unlimited", None))
    ]
    tested = stress(by_hand(regions=regions), [1, 1], regret=False)
    # In week 2, 50 patients in each of the first two regions.
    assert tested.bands.weekly.query("measure == 'icu_load'")["p50"].tolist()[:2] == [0, 0.5]
    own = tested.bands.regional_weekly.query("measure == 'icu_load' and week == 2")
    assert dict(zip(own["code"], own["p50"], strict=True)) == {"a": 0.25, "none": math.inf}
    data = json.loads(json.dumps(tested.to_dict(), allow_nan=False))
    assert [region["icu_overflow_chance"] for region in data["regions"]] == [0.1, 1, None]


def test_regret_is_against_each_draws_own_optimum():
    tested = stress(by_hand(), [1, 1])
    assert tested.draws["optimum"].tolist() == pytest.approx([175, 300, 475])
    assert tested.draws["regret"].tolist() == pytest.approx([125, 400, 825])
    assert tested.regret["mean"] == pytest.approx(277.5)
    assert (tested.regret["proved"], tested.regret["covers"]) == (True, 1)


def test_draws_with_no_fair_comparison_are_left_out_and_counted():
    # The plan's peaks are 50, 200 and 450 patients; the strictest plan's 25, 50 and 112.5.
    tested = stress(by_hand(limits={"icu_load": 0.5, "probability": 0.9}), [1, 1])
    assert tested.regret["left_out"] == {"breaks a limit": 0.3, "infeasible": 0.1}
    assert (tested.regret["covers"], tested.regret["mean"]) == (0.6, pytest.approx(125))
    assert "10.0% of draws, in which no plan meets the case" in str(tested)
    assert any("90.0% of draws asked for in a (60.0%)" in text for text in tested.warnings)


def test_an_unproved_optimum_gives_a_range_of_regret(monkeypatch):
    unproved = {"status": "feasible", "value": 500.0, "bound": 100.0}
    monkeypatch.setattr(module, "solve_point", lambda *arguments: unproved)
    tested = stress(by_hand(), [1, 1], batch=Batch(jobs=1))
    assert tested.draws["regret"].tolist() == pytest.approx([0, 200, 800])
    assert tested.draws["regret_at_most"].tolist() == pytest.approx([200, 600, 1200])
    assert "at least: mean 140.0" in str(tested)
    assert "the mean is at most 420.0" in str(tested)


def test_a_plan_that_overspends_may_have_negative_regret_and_says_so():
    tested = stress(by_hand(budget=0), [2, 2])
    assert tested.draws["regret"].tolist() == pytest.approx([-125, -400, -825])
    assert any("breaks budget" in text for text in tested.warnings)


def test_a_plan_that_splits_a_module_keeps_its_negative_regret():
    # 50 patients a week in each region. Half the module in each saves all; the whole, only half.
    regions = [{"code": code, "population": 1e6, "infected": 100, "icu_beds": 0} for code in "ab"]
    surge = {"icu_beds": {"stock": 100, "module": 100}}
    case = by_hand(regions=regions, surge=surge, objective="deaths", budget=0)
    mild = stress(case, [1, 1]).draws.iloc[0]
    assert mild["value"] == 0
    assert mild["regret"] == -mild["optimum"] < 0


@pytest.mark.parametrize("seed", range(6))
def test_the_robust_plan_and_its_regrets_match_brute_force(seed):
    features = ["scenarios", "shortages", *[["surge"], ["ages"], ["schedule"]][seed % 3]]
    data = random_case(seed, features, objective=["infections", "deaths"][seed % 2])
    data["budget"] = max(data["budget"], brute.least_budget(data))
    tested = stress(Case(**data))
    assert tested.planned.value == pytest.approx(brute.optimum(data).value, rel=1e-6)
    placed = tested.to_dict()["allocation"]
    for scenario, row in zip(
        data["uncertainty"]["scenarios"], tested.draws.itertuples(), strict=True
    ):
        certain = data | {"uncertainty": {"scenarios": [scenario]}}
        assert row.value == pytest.approx(brute.score(certain, tested.planned.plan, placed).value)
        assert row.optimum == pytest.approx(brute.optimum(certain).value, rel=1e-6)


def test_fresh_draws_are_new_seeded_and_true_to_their_distribution():
    case = drawn({FACTOR: {"low": 1, "high": 3}}, draws=50)
    tested = stress(case, [1, 1], draws=4000, regret=False)
    assert tested.bands.fresh
    assert not set(tested.draws[FACTOR]) & set(tested.planned.epidemic.draws.parameters[FACTOR])
    assert tested.draws.equals(stress(case, [1, 1], draws=4000, regret=False).draws)
    # Beds overflow when the factor is above 2, and its 95th percentile is 2.9.
    assert tested.bands.regions["icu_overflow_chance"][0] == pytest.approx(0.5, abs=tested.margin)
    assert tested.bands.totals["p95"][0] == pytest.approx(100 * (1 + 2.9 + 2.9**2), rel=0.01)


def test_it_is_said_when_draws_cannot_be_fresh():
    assert "No fresh draws can be made" in str(stress(by_hand(), [1, 1], regret=False))
    samples = [{"draw": draw, "region": "a", "transmission": draw} for draw in (1, 2, 3)]
    case = by_hand(uncertainty=None).replace(uncertainty={"samples": samples})
    assert "not fresh" in bands(simulate(case, [1, 1])).provenance
    held_back = stress(case.replace({"uncertainty.draws": 1}), [1, 1], draws=9, regret=False)
    assert "2 fresh draws" in held_back.bands.provenance
    assert held_back.draws["regions.transmission"].tolist() == [2, 3]


def test_the_parameter_that_matters_comes_first():
    spread = {"disease.icu_share": {"low": 0, "high": 1}, FACTOR: {"low": 1, "high": 3}}
    tested = stress(drawn(spread), [1, 1], regret=False)
    first, second = tested.drivers.itertuples()
    assert "disease.icu_share 0% - -" in " ".join(str(tested).split())
    assert (first.parameter, first.correlation) == (FACTOR, pytest.approx(1))
    assert second.share < 0.02 and first.share > 0.98


def test_shares_and_thirds_by_hand():
    large, small = (values.ravel() for values in np.mgrid[:3, :3].astype(float))
    table = drivers_of({"small": small, "large": large}, small - 3 * large, np.full(9, 1 / 9))
    assert table["parameter"].tolist() == ["large", "small"]
    assert table["share"].tolist() == pytest.approx([0.9, 0.1])
    assert table.loc[0, ["correlation", "low", "high"]].tolist() == pytest.approx(
        [-(0.9**0.5), 1, -5]
    )


def test_parameters_that_move_together_split_their_share_and_are_pointed_out():
    scenarios = [{"name": "usual"}, {"name": "bad", "values": {FACTOR: 2, "disease.icu_share": 0}}]
    tested = stress(by_hand(**{"uncertainty.scenarios": scenarios}), [1, 1], regret=False)
    assert tested.drivers["share"].tolist() == pytest.approx([0.5, 0.5])
    assert any("cannot be told apart" in text for text in tested.warnings)


def test_an_outcome_that_never_varies_has_no_drivers():
    tested = stress(drawn({"disease.icu_share": {"low": 0, "high": 1}}), [1, 1], regret=False)
    assert tested.drivers.empty
    assert "Infections are the same in every draw" in str(tested)


def test_quantiles_do_not_slip_on_rounding():
    found = quantiles(np.arange(100.0, 0, -1), np.full(100, 0.01), [0.05, 0.1, 0.5, 0.95, 1])
    assert found.tolist() == [5, 10, 50, 95, 100]


@pytest.mark.parametrize(
    ("case", "draws", "message"),
    [
        (by_hand(uncertainty=None), None, "uncertainty: is missing"),
        (by_hand(), 0, "draws: 0 is too small"),
        (by_hand(), 10**6, "draws: .* at most 10,000"),
    ],
)
def test_bad_input_is_refused_before_solving(case, draws, message, monkeypatch):
    monkeypatch.setattr(module, "solve", None)
    with pytest.raises(InputError, match=message):
        stress(case, draws=draws)


def test_only_one_ensembles_course_is_kept_in_memory():
    spread = {"disease.transmission_factor": {"low": 0.8, "high": 1.2}}
    regions = [{"code": "A", "population": 1e6, "icu_beds": 50}]
    case = Case(weeks=4, budget=5, regions=regions, uncertainty={"draws": 5, "parameters": spread})
    tested = stress(case, regret=False)
    assert str(tested)
    assert tested.to_dict()["on_own_draws"]["value"] == pytest.approx(solve(case).value)
    assert "course" not in vars(tested.planned)


def test_means_that_one_extreme_draw_turns_round_are_not_shown():
    infected, transmission = [*range(100, 3000, 100), 50], [1.0] * 29 + [6.0]
    samples = [
        {"draw": n, "region": "A", "infected": people, "transmission": rate}
        for n, (people, rate) in enumerate(zip(infected, transmission, strict=True), 1)
    ]
    regions = [{"code": "A", "population": 1e7}]
    case = Case(weeks=6, budget=5, regions=regions, uncertainty={"draws": 30, "samples": samples})
    tested = stress(case, [1] * 6, regret=False)
    driver = tested.drivers.set_index("parameter").loc["regions.infected"]
    assert driver["correlation"] > 0.5
    assert driver["low"] > driver["high"]
    line = next(line for line in str(tested).splitlines() if line.startswith("regions.infected"))
    assert line.split()[-2:] == ["-", "-"]
