import dataclasses

import numpy as np
import pytest

from npiplan import InputError, backtest, fit, read_case, simulate, write_case
from npiplan.batch import Batch
from tests.calibration.worlds import LEVELS, day, world
from tests.support import SHARED, needs_shared

HERE = Batch(jobs=1, resume=False)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NPIPLAN_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def truth():
    return world(4, drift=0.08)


def test_scores_follow_their_definitions(truth, tmp_path):
    tested = backtest(truth.case(tmp_path), day(6), day(7, 5), batch=HERE)
    groups = truth.observed["admissions"].reshape(2, 6, -1).sum(axis=1)
    observed = np.array([groups[:, week : week + 4] for week in (6, 7)])
    last = np.array([groups[:, week - 1 : week] for week in (6, 7)])
    rows = tested.forecasts
    assert rows["observed"].tolist() == pytest.approx(observed.ravel())
    record = tested.to_dict()
    repeated = np.abs(np.log((last + 1) / (observed + 1))).mean()
    error = np.abs(np.log((rows["forecast"] + 1) / (observed.ravel() + 1))).mean()
    inside = (rows["low"] <= rows["observed"]) & (rows["observed"] <= rows["high"])
    assert record["persistence_error"] == pytest.approx(repeated)
    assert record["error"] == pytest.approx(error)
    assert record["coverage"] == inside.mean()


def test_the_forecast_is_the_written_case_under_the_levels_in_force(truth, tmp_path):
    case = truth.case(tmp_path, ("admissions", "hospitalised"), weeks=4)
    write_case(fit(case, day(9), draws=1).central, tmp_path / "fitted")
    course = simulate(read_case(tmp_path / "fitted"), LEVELS[9:13]).course
    tested = backtest(case, day(9), day(9), by="region", batch=HERE)
    assert tested.forecasts["forecast"].tolist() == course["admissions"][:, 0, :4].ravel().tolist()


def test_forecasts_do_not_see_what_they_forecast(truth, tmp_path):
    def forecasts(counts):
        case = dataclasses.replace(truth, observed={"admissions": counts}).case(tmp_path)
        return backtest(case, day(9), day(9), by="nation", batch=HERE).forecasts

    counts = truth.observed["admissions"]
    real, other = forecasts(counts), forecasts(counts * np.where(np.arange(16) < 9, 1, 50))
    assert real.drop(columns="observed").equals(other.drop(columns="observed"))
    assert other["observed"].tolist() == pytest.approx(50 * real["observed"])


def test_weeks_past_the_series_are_not_scored(truth, tmp_path):
    tested = backtest(truth.case(tmp_path), day(15), day(17), by="nation", batch=HERE)
    assert tested.forecasts["date"].tolist() == [day(15)]
    assert f"{day(16)} and {day(17)}" in " ".join(tested.warnings)


@pytest.mark.parametrize(
    ("first", "last", "by", "message"),
    [
        (day(9), day(8), "group", "swap them"),
        (day(9), day(9), "state", "use region, group or nation"),
        (day(40), day(41), "group", "choose origins within it"),
        ("soon", day(9), "group", "from: 'soon' is not a date"),
    ],
)
def test_bad_requests(truth, tmp_path, first, last, by, message):
    with pytest.raises(InputError, match=message):
        backtest(truth.case(tmp_path), first, last, by=by, batch=HERE)


@needs_shared
def test_france_in_autumn_2020():
    case = read_case(SHARED / "cases/france-backtest")
    tested = backtest(case, "2020-09-14", "2020-11-23", batch=HERE)
    assert len(tested.forecasts) == 11 * 4 * 13
    assert tested.persistence_error == pytest.approx(0.615, abs=5e-4)
    assert tested.error <= 0.40
    assert 0.8 <= tested.coverage <= 0.97
