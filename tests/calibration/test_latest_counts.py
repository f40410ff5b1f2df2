"""The last weeks decide the plan, and are the ones that come late, in part, or after a change."""

import numpy as np
import pytest

from npiplan import Case, fit, replan, solve
from npiplan.calibration.counts import Daily
from npiplan.calibration.coverage import Coverage
from npiplan.calibration.late_reports import without_incomplete
from npiplan.calibration.seir.drift import USUAL
from tests.calibration.seir_worlds import DISEASE
from tests.calibration.worlds import day

PEOPLE, LOCKDOWN = 5e7, 0.8


def epidemic(lockdown_weeks, before=7, waits=1):
    """Daily admissions and infected. More `waits` make the delay to admission more even."""
    susceptible, latent, infectious, waiting, days = PEOPLE, 3000, 2500, np.zeros(waits), []
    for today in range(7 * (before + lockdown_weeks)):
        new = 2.2 * (1 - LOCKDOWN * (today >= 7 * before)) * infectious / 3 * susceptible / PEOPLE
        onsets, removals, moving = latent / 3.5, infectious / 3, waiting * waits / 4.5
        susceptible, latent = susceptible - new, latent + new - onsets
        infectious += onsets - removals
        waiting += np.append(0.03 * removals, moving[:-1]) - moving
        days.append((moving[-1], latent + infectious))
    return np.transpose(days)


def case_of(counts, delay=0, period=1, before=7, **source):
    days = range(len(counts) - delay - 1, 13, -period)[::-1]
    rows = [[str(day(0, d)), round(counts[d - period + 1 : d + 1].sum())] for d in days]
    source |= {"file": "counts", "cells": [["date", "admissions"], *rows], "cumulative": False}
    levels = [["date", "level"], [str(day(0)), 1], [str(day(before)), 5]]
    return Case(
        start=day(0, len(counts)),
        weeks=4,
        budget=10,
        model="seir",
        disease=DISEASE,
        regions=[{"name": "A", "population": PEOPLE}],
        observed={
            "admissions": source | {"week_dated_by": "last-day", "rolling": "none"},
            "in_force": {"file": "levels", "cells": levels},
        },
    )


@pytest.mark.parametrize("period", [1, 7])
@pytest.mark.parametrize("delay", [0, 1, 3, 6])
@pytest.mark.parametrize("weeks", [2, 3])
def test_a_steep_fall_is_seen_in_counts_that_are_days_old(weeks, delay, period):
    counts, infected = epidemic(weeks)
    found = fit(case_of(counts, delay, period), draws=1)
    assert found.central.regions[0].infected == pytest.approx(infected[-1], rel=0.25)


def test_a_level_that_no_count_shows_yet_keeps_its_assumed_effect():
    found = fit(case_of(epidemic(1)[0], delay=7), draws=1)
    assert found.levels[4].reduction == pytest.approx(LOCKDOWN, abs=0.02)


def test_a_short_smooth_series_has_less_drift_than_usual():
    scales = fit(case_of(epidemic(4)[0]), draws=1).to_dict()["scales"]
    assert scales["nation.step"] < 0.9 * USUAL["nation.step"]


def test_the_share_of_a_week_follows_the_course_within_it():
    course = 2.0 ** -np.arange(21)[None]
    daily = Daily(0, np.append(np.ones(7), [1, 1, 1, 1])[None], np.zeros((1, 12)))
    by_day = Coverage(daily, 0, 2)
    assert by_day.shares(course)[0] == pytest.approx([1, 120 / 127])
    assert by_day.lags == pytest.approx([0, 1.5 / 7])
    # Days 7 to 10 each hold a seventh of days 4 to 10, and days 0 to 3 of the seven before.
    by_week = Coverage(Daily(0, daily.counts, daily.totals, True, week_opens=11), 0, 2)
    assert by_week.shares(course)[0] == pytest.approx([4 / 7 * 8 + 3 / 7 / 16, 4 / 7 * 8])
    assert by_week.lags == pytest.approx([0, 3 / 7])


def test_growth_is_not_taken_for_a_rhythm_of_the_week():
    rhythm = np.tile([1.4, 1.4, 1.4, 1.2, 1, 0.4, 0.2], 6)
    course = 100 * 1.1 ** np.arange(49)[None]
    counts = (course[:, 7:] * rhythm)[:, :-3]
    share = Coverage(Daily(0, counts, counts), 0, 6).shares(course)[0, -1]
    assert share == pytest.approx(counts[0, -4:].sum() / (course[0, -7:] @ rhythm[:7]), rel=0.03)


def test_a_fall_after_a_lockdown_is_real_unless_it_ends_abruptly():
    counts = epidemic(3, waits=4)[0]
    kept = []
    for end in range(56, 70):
        daily, notices = Daily(0, counts[None, :end], counts[None]), []
        assert without_incomplete(daily, "admissions", False, None, notices, turning=True) is daily
        kept += [end] * bool(notices)
    assert kept
    warnings = " ".join(fit(case_of(counts[: kept[0]]), draws=1).warnings)
    assert "follows a change of level, so it is taken as real" in warnings
    counts[kept[0] - 3 : kept[0]] *= [0.7, 0.4, 0.1]
    warnings = " ".join(fit(case_of(counts[: kept[0]]), draws=1).warnings)
    assert "as if still being reported" in warnings


def test_chance_in_small_counts_is_not_taken_for_late_reports():
    random, notices = np.random.default_rng(0), []
    for counts in random.poisson(60 * 0.94 ** np.arange(35), (400, 1, 35)).astype(float):
        without_incomplete(Daily(0, counts, counts), "admissions", False, None, notices)
    assert not notices


@pytest.fixture(scope="module")
def first_run():
    case = case_of(epidemic(5)[0], delay=3, period=7).replace(start=day(10))
    return solve(case, threads=1)


def test_expected_counts_cover_the_days_that_those_observed_do(first_run):
    (region,) = replan(first_run, day(11), draws=0, threads=1).revision.regions
    assert region.expected == pytest.approx(region.observed, rel=0.12)


def test_a_change_to_an_estimate_is_what_the_refit_starts_from(first_run):
    changes = {"disease.immunity_days": 5000, "levels.2.reduction": 0.02}
    case = replan(first_run, day(11), changes=changes, draws=0, threads=1).case
    assert case.disease.immunity_days > 2500
    assert case.levels[1].prior_reduction == 0.02
    assert case.levels[4].prior_reduction == LOCKDOWN
