import dataclasses

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from threadpoolctl import threadpool_info

from npiplan import InputError, backtest, fit, read_case, simulate, write_case
from npiplan.batch import Batch
from npiplan.calibration.seir.nested import Nested, likelihood
from npiplan.calibration.threads import one_thread
from tests.calibration.seir_worlds import ASSUMED, recovery, world
from tests.calibration.worlds import day, write

HERE = Batch(jobs=1, resume=False)
HOSPITALS = ("admissions", "icu_admissions", "hospitalised", "in_icu", "deaths")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NPIPLAN_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def truth():
    return world(
        1, weeks=24, ward_days=7, icu_days=18, icu_share=0.12, ward_fatality=0.15, icu_fatality=0.45
    )


@pytest.fixture(scope="module")
def fitted(truth, tmp_path_factory):
    return fit(truth.case(tmp_path_factory.mktemp("seir"), HOSPITALS), day(20), draws=100)


def with_admissions(truth, counts):
    return dataclasses.replace(truth, seen=truth.seen | {"admissions": counts})


@pytest.mark.parametrize("drift", [0, 0.06])
def test_level_effects_and_states_are_recovered_within_honest_intervals(tmp_path, drift):
    found = recovery(tmp_path, range(6), 22, drift=drift)
    assert found["reduction"][0] < found["assumed"][0] / 3
    assert found["r_now"][0] < 0.1
    assert found["infected"][0] < 0.2
    assert all(found[name][1] >= 0.75 for name in ("reduction", "r_now", "infected", "admissions"))


def test_imports_are_raised_where_the_counts_show_them(tmp_path):
    few, many = (
        fit(world(3, imports=imports).case(tmp_path), day(30), draws=1).central.disease
        for imports in (1, 20)
    )
    assert few.imported_per_100k < 4
    assert 10 < many.imported_per_100k < 40


def test_draws_come_in_opposite_pairs(fitted):
    transient = np.array([s.transient for s in fitted.case.uncertainty.samples if s.region == "R0"])
    assert transient.std() > 1e-3
    central = fitted.central.regions[0].transient
    assert transient[:2].mean() == pytest.approx(central, abs=transient.std() / 5)


def test_growth_fades_only_if_it_has_before(tmp_path):
    def kept(counts):
        """Of the last week's growth, four weeks on."""
        growth = np.diff(np.log(counts))
        return growth[-1] / growth[-5]

    def growth_kept(truth, weeks):
        found = fit(truth.case(tmp_path), day(weeks), draws=1)
        return kept(found.weekly("nation")["model"].to_numpy())

    steady = world(0, weeks=14, level=0, r0=1.3)
    real = kept(steady.true["admissions"].sum(axis=0).reshape(-1, 7).sum(axis=1))
    assert growth_kept(steady, 10) > 0.75 * real
    calm = world(0, weeks=45, level=0)
    rng = np.random.default_rng(0)
    bursts = np.append(np.diff(rng.normal(0, 0.25, 43)), [0.3] * 3)
    counts = rng.poisson(10 * np.exp(np.repeat(bursts / 7, 7).cumsum()), (6, 315))
    assert growth_kept(with_admissions(calm, counts), 45) < 0.4


def test_levels_never_in_force_keep_their_prior_and_say_so(tmp_path):
    found = fit(world(2, weeks=8, level=1).case(tmp_path), day(8), draws=1)
    assert [level.reduction for level in found.levels] == pytest.approx(ASSUMED, abs=1e-3)
    assert not any(level.informed for level in found.levels)
    assert all(level.high - level.low > 0.2 for level in found.levels[1:])
    assert any("say little of what any level does" in notice for notice in found.case.notices)


def test_levels_stay_in_order_against_the_data(tmp_path):
    case = world(3, weeks=20, reductions=[0, 0.5, 0.45, 0.7]).case(tmp_path)
    found = fit(case, day(20), draws=1)
    assert (np.diff([level.reduction for level in found.case.levels]) > 0).all()
    assert all(level.informed for level in found.levels)
    assert found.case.level_costs == case.level_costs


def test_lifting_all_measures_does_the_harm_that_it_really_would(tmp_path):
    truth = world(4, weeks=16)
    central = fit(truth.case(tmp_path), day(16), draws=1).central
    lax, strict = (simulate(central, [level] * 8).course for level in (1, 4))
    ratio = strict["reproduction_number"][:, 0, 0] / lax["reproduction_number"][:, 0, 0]
    assert ratio == pytest.approx(1 - truth.reductions[-1], rel=0.15)
    assert np.median(lax["reproduction_number"][:, 0, 2]) > 1.4


def test_hospital_series_set_the_stays_shares_and_patients(truth, fitted):
    disease = fitted.case.disease
    found = [disease.ward_days, disease.icu_days, disease.icu_share, disease.ward_fatality]
    assert found == pytest.approx([7, 18, 0.12, 0.15], rel=0.1)
    for name in ("hospitalised", "in_icu"):
        patients = [getattr(region, name) for region in fitted.central.regions]
        assert patients == truth.seen[name][:, 139].tolist()


def test_occupancy_alone_scales_both_stays(tmp_path):
    truth = world(1, weeks=16, ward_days=5, icu_days=7)
    found = fit(truth.case(tmp_path, ("admissions", "hospitalised")), day(16), draws=1).central
    assert [found.disease.ward_days, found.disease.icu_days] == pytest.approx([5, 7], rel=0.1)


def test_the_forecasts_scored_are_simulations_of_the_written_case(truth, tmp_path):
    case = truth.case(tmp_path, weeks=4)
    found = fit(case, day(12), draws=200)
    write_case(found.case, tmp_path / "fitted")
    written = read_case(tmp_path / "fitted")
    plan = dict(zip(case.codes, (truth.levels[:, 12:16] + 1).tolist(), strict=True))
    central = simulate(written.replace(uncertainty=None), plan).course["admissions"][:, 0, :4]
    rows = backtest(case, day(12), day(12), by="region", batch=HERE).forecasts
    assert rows["forecast"].tolist() == central.ravel().tolist()
    drawn = simulate(written, plan).course["admissions"][..., :4]
    assert drawn == pytest.approx(found._found.forecast(truth.levels[:, 12:16])[:, 1:201])


def test_nothing_from_the_as_of_day_on_is_used(truth, tmp_path):
    later = np.arange(168) >= 84
    other = with_admissions(truth, truth.seen["admissions"] * np.where(later, 9, 1))
    other.levels = np.where(later[::7], 3, truth.levels)
    first, second = (fit(one.case(tmp_path), day(12), draws=2).to_dict() for one in (truth, other))
    assert first == second


def test_fitting_a_fitted_case_counts_no_data_twice(fitted):
    again = fit(fitted.case)
    assert [v.prior for v in again.levels] == list(ASSUMED)
    reductions = [v.reduction for v in fitted.levels]
    assert [v.reduction for v in again.levels] == pytest.approx(reductions, abs=2e-3)
    assert again.case.disease.caution == pytest.approx(fitted.case.disease.caution, rel=0.03)


def test_what_is_kept_is_not_estimated(truth, tmp_path):
    keys = {"observed.keep": ["levels", "caution", "immunity", "imports"], "disease.caution": 0.03}
    case = truth.case(tmp_path, **keys)
    found = fit(case, day(12), draws=2).case
    assert found.levels == case.levels
    assert (found.disease.caution, found.disease.immunity_days) == (0.03, None)


@pytest.mark.parametrize("zero_from", [0, 70])
def test_weeks_of_no_admissions_give_a_low_estimate(truth, tmp_path, zero_from):
    counts = np.minimum(truth.seen["admissions"], 1) * (np.arange(168) < zero_from)
    found = fit(with_admissions(truth, counts).case(tmp_path), day(20), draws=2)
    assert found.weekly("nation")["model"].iloc[-5:].max() < 5
    assert 0 < found.case.disease.imported_per_100k < 1


def test_a_season_is_found_in_two_years(tmp_path):
    days = np.arange(7 * 110)
    # Counts peak a quarter of a year after transmission does: the first day is the 4th of January.
    counts = 20 * np.exp(2 * np.sin(2 * np.pi * days / 365.25))
    truth = world(0, regions=3, weeks=110, level=0)
    truth = with_admissions(truth, np.random.default_rng(0).poisson(counts, (3, len(days))))
    case = truth.case(
        tmp_path,
        **{
            "observed.keep": ["caution"],
            "disease.hospitalised_share": 0.9,
            "disease.imported_per_100k": 0.001,
        },
    )
    disease = fit(case, day(110), draws=1).central.disease
    assert disease.seasonality == pytest.approx(2 * 2 * np.pi / 365.25 * 6.5, rel=0.25)
    assert min(disease.peak_day, 365 - disease.peak_day) < 25


def test_cases_can_stand_in_for_admissions(tmp_path):
    truth = world(5, weeks=10, level=0, r0=1.3)
    # Without waning, new infections are R times those who stop being infectious.
    new = truth.true["r"] * truth.true["infected"] * 3 / 6.5 / 3
    rows = [(day(0, d), f"R{r}", round(n / 4)) for (r, d), n in np.ndenumerate(new)]
    cases = {"file": write(tmp_path / "cases.csv", "date,region,value", rows), "cumulative": False}
    keys = {"observed.cases": cases | {"reporting_share": 0.25}, "observed.admissions": None}
    found = fit(truth.case(tmp_path, **keys), day(10), draws=1)
    assert found.regions["infected"].tolist() == pytest.approx(
        truth.true["infected"][:, -1], rel=0.2
    )


def test_a_region_with_no_data_follows_the_others(tmp_path):
    case = world(5, weeks=10, level=0, r0=1.3).case(tmp_path, **{"observed.in_force": None})
    case = case.replace(regions=[*case.regions, {"code": "X", "population": 1e6}])
    found = fit(case, day(10), draws=1)
    rates = found.regions["infected"] / [region.population for region in case.regions]
    assert rates[:-1].min() < rates.iloc[-1] < rates[:-1].max()
    assert found.regions_without_data == 1


def test_levels_that_act_through_contacts_count_at_their_whole_effect(truth, tmp_path):
    plain = truth.case(tmp_path, **{"observed.keep": ["levels"]})
    ages = {"bands": ["young", "old"], "shares": [1, 1], "contacts": {"all": [[1, 1], [1, 1]]}}
    levels = [{"contacts": {"all": 1 - reduction}} for reduction in ASSUMED]
    by_age = plain.replace({"observed.keep": None}, ages=ages, levels=levels)
    first, second = (fit(case, day(12), draws=1) for case in (plain, by_age))
    for name in ("r0", "r_now"):
        assert second.regions[name].tolist() == pytest.approx(first.regions[name].tolist(), 1e-3)
    assert second.case.levels == by_age.levels


def test_a_disease_that_admits_nobody_is_refused(truth, tmp_path):
    with pytest.raises(InputError, match="hospitalised_share: is 0"):
        fit(truth.case(tmp_path, **{"disease.hospitalised_share": 0}), day(12))


def test_recent_skill_is_a_backtests(truth, tmp_path):
    case = with_admissions(truth, truth.seen["admissions"][:, :98]).case(tmp_path)
    skill = fit(case, day(14), draws=1).skill
    rows = backtest(case, day(6), day(12), batch=HERE).forecasts
    rows = rows[rows["origin"].isin(skill.origins)]
    assert skill.origins == [day(6), day(8), day(10), day(12)]
    for found, column in ((skill.error, "forecast"), (skill.trend_error, "trend")):
        assert found == pytest.approx(
            np.log((rows[column] + 1) / (rows["observed"] + 1)).abs().mean()
        )


def test_the_text_says_what_was_learned(fitted):
    assert all(words in str(fitted) for words in ("R now", "Informed", "damped trend", "ward_days"))


def test_the_nested_solution_is_the_dense_one():
    rng, groups = np.random.default_rng(0), np.array([0, 0, 1])
    roots = rng.normal(size=(3, 5, 5))
    tiers, precisions = roots @ roots.mT, rng.uniform(0.5, 2, (3, 4))
    between = np.ones((3, 3)), np.equal.outer(groups, groups), np.eye(3)
    whole = sum(np.kron(b, tier) for b, tier in zip(between, tiers, strict=True))
    seen = np.arange(15) % 5 < 4
    series = whole[seen][:, seen] + np.diag(1 / precisions.ravel())
    values, nested = rng.normal(size=(3, 4)), Nested(tiers, precisions, groups)
    assert nested.solve(values[..., None]).ravel() == pytest.approx(
        np.linalg.solve(series, values.ravel())
    )
    linked = whole[~seen][:, seen]
    spread = whole[~seen][:, ~seen] - linked @ np.linalg.solve(series, linked.T)
    assert np.cov(nested.errors(40_000, 0)[:, 0]) == pytest.approx(spread, abs=0.03 * spread.max())

    nation, own = tiers[[0, 2], :4, :4]
    dense = np.kron(between[0], nation) + np.kron(between[2], own) + np.diag(1 / precisions.ravel())
    density, by_nation, *_ = likelihood(nation, own, precisions, values)
    assert density - 6 * np.log(2 * np.pi) == pytest.approx(
        multivariate_normal(cov=dense).logpdf(values.ravel())
    )
    nudged = likelihood(nation * (1 + 1e-6), own, precisions, values)[0]
    assert (nudged - density) / 1e-6 == pytest.approx((by_nation * nation).sum(), rel=1e-4)


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


@pytest.mark.skipif(not blas_threads(), reason="NumPy has no BLAS whose threads can be set")
def test_threads_are_limited_and_given_back():
    before = blas_threads()
    with one_thread():
        assert set(blas_threads()) == {1}
    assert blas_threads() == before
