"""Planning again: what is carried over, what gives, and what is said."""

import datetime
import itertools
import json
import shutil

import pytest
import xlsxwriter

import npiplan
from npiplan import Case, InputError, replan
from npiplan.analysis.briefing.data import Briefing
from npiplan.cli.app import run
from npiplan.io.results.record import record_of
from npiplan.model.draws import draws_of
from npiplan.model.epidemic import epidemic_of
from npiplan.steering.hedging import hedged
from tests.calibration.worlds import day, world, write

PAST, WEEKS = 8, 8
BEFORE = (1, 1, 1, 2, 2, 4, 4, 4)
QUICK = {"threads": 1, "time_limit": 20}
# The default levels cost 0.4, 1.6, 2.5, 5.1 and 10.


def first_run(folder, later=(4,) * 8, rows=8, plan=None, **keys):
    """Two regions, whose levels were `later` whatever the plan. `rows` weeks are in the table."""
    made = world(3, regions=2, levels=(*BEFORE, *later))
    case = made.case(folder, weeks=WEEKS, start=day(PAST), objective="deaths", **keys)
    write(folder / "levels.csv", "date,level", made.changes()[: PAST + rows])
    fitted = npiplan.fit(case, draws=1).central
    if plan is None:
        return npiplan.solve(fitted, **QUICK)
    found = npiplan.simulate(fitted, plan)
    return npiplan.Result(found.epidemic, found.levels, {}, 0.0, "time limit", 0.0)


def save(result, folder):
    folder.mkdir(parents=True)
    (folder / "result.json").write_text(json.dumps(record_of(result, Briefing())))
    return npiplan.read_result(folder)


def test_allowances_follow_the_levels_in_force_and_not_the_plan(tmp_path):
    rules = {"max_changes": 3, "max_lockdown_weeks": 4, "max_severity": 6}
    result = first_run(tmp_path, (5, 5, 2, 2), plan=[4] * 8, budget=5.1, rules=rules)
    new = replan(result, day(PAST + 3), **QUICK)
    case = new.case
    assert (case.start, case.weeks) == (day(PAST + 3), 5)
    assert case.budget == pytest.approx((8 * 5.1 - 21.6) / 5)
    assert (case.rules.max_changes, case.rules.max_lockdown_weeks) == (1, 2)
    assert case.rules.max_severity == pytest.approx((48 - 21.6) / 5)
    assert case.regions[0].history[-5:] == (4, 4, 5, 5, 2)
    assert new.plan["01"][0] == 2  # its second week is owed
    assert new.revision.spent == pytest.approx(7.2)
    assert not any(region.followed for region in new.revision.regions)
    assert new.revision.outcome == "forced"


def test_part_of_a_week_is_charged_by_the_day(tmp_path):
    result = first_run(tmp_path, plan=[4] * 8, budget=5.1)
    write(tmp_path / "levels.csv", "date,level", [(day(0), 4), (day(PAST + 1, 5), 5)])
    case = replan(result, day(PAST + 2), **QUICK).case
    assert case.budget == pytest.approx((6 * 5.1 - 2 / 7 * 4.9) / 6)


@pytest.mark.parametrize(
    ("later", "rows", "served", "said"),
    [
        ((4,) * 4, 0, (4, 4, 2, 2), "taken as followed"),
        ((4,) * 4, 1, (4, 4, 2, 2), "taken as followed"),
        ((3,) * 4, 1, (3, 3, 3, 3), "the last level holds"),
        ((4,) * 4, 4, (4, 4, 4, 4), None),
    ],
)
def test_where_the_table_is_silent(tmp_path, later, rows, served, said):
    result = first_run(tmp_path, later, rows, plan=[4, 4] + [2] * 6)
    revision = replan(result, day(PAST + 4), **QUICK).revision
    assert revision.served["02"] == served
    notes = [note for note in revision.notes if "says nothing" in note]
    assert [said and said in note for note in notes] == [True] * bool(said)


def test_nothing_dated_later_is_used_and_a_midweek_day_plans_from_the_next_week(tmp_path):
    result = first_run(tmp_path, plan=[4] * 8, budget=5.1)
    new = replan(result, day(PAST + 2, 3), **QUICK)
    lines = (tmp_path / "admissions.csv").read_text().splitlines()
    kept = [line for line in lines[1:] if line.split(",")[1] < str(day(PAST + 2))]
    (tmp_path / "admissions.csv").write_text("\n".join([lines[0], *kept]))
    assert new.case.start == day(PAST + 3)
    assert replan(result, day(PAST + 2, 3), **QUICK).id == new.id


def test_expected_is_set_against_observed(tmp_path):
    result = first_run(tmp_path, plan=[2] * 8)
    change = replan(result, day(PAST + 3), **QUICK).revision.regions[1]
    counts = world(3, regions=2, levels=(*BEFORE, *(4,) * 8)).observed["admissions"]
    assert change.observed == counts[1, PAST : PAST + 3].sum()
    as_served = npiplan.simulate(result.case, [4] * 8).course["admissions"]
    assert change.expected == pytest.approx(as_served[1, 0, :3].sum())


def test_an_overspent_budget_is_said_first_and_stays_owed_when_the_end_rolls(tmp_path):
    result = first_run(tmp_path, (5,) * 4, plan=[2] * 8, budget=2, rules={"max_changes": 4})
    new = replan(result, day(PAST + 2), **QUICK)
    (concession,) = new.revision.concessions
    assert (concession.key, concession.asked) == ("budget", pytest.approx(-4 / 6))
    assert new.plan["01"] == [1] * 6
    assert new.warnings[0] == concession.message
    assert str(new).startswith("Had to give: The budget is overspent by 4")
    rolled = replan(new, day(PAST + 3), roll=True, changes={"budget": 4}, **QUICK)
    assert rolled.case.weeks == 8
    assert rolled.case.budget == pytest.approx((11 * 4 - 30) / 8)
    assert not rolled.revision.concessions


def test_a_limit_gives_as_little_as_the_budget_allows_and_is_asked_for_again(tmp_path):
    keys = {"strategy": "national", "regions.*.icu_beds": 1.0, "aftermath.weeks": 0}
    result = first_run(tmp_path, (1,) * 8, plan=[1] * 8, budget=3, **keys)
    new = replan(result, day(PAST + 4), changes={"limits.icu_load": 0.1}, announced=0, **QUICK)
    (concession,) = new.revision.concessions
    free = new.case.replace(limits={"icu_load": None})
    every = (p for p in itertools.product(range(1, 6), repeat=4) if p[-1] == p[-2])
    plans = [npiplan.simulate(free, plan) for plan in every]
    lowest = min(plan.course["icu_load"][:, :, 2:].max() for plan in plans if not plan.breaches)
    assert (concession.key, concession.asked) == ("limits.icu_load", 0.1)
    assert lowest * (1 - 1e-9) <= concession.given <= lowest * 1.03
    assert not new.breaches
    assert replan(new, day(PAST + 6), gap=0.1, **QUICK).revision.concessions[0].asked == 0.1


@pytest.mark.parametrize("schedule", [[], [{"week": 1, "icu_beds": 1e6}]])
def test_a_limit_gives_only_where_it_cannot_be_met(tmp_path, schedule):
    result = first_run(tmp_path, (1,) * 8, plan=[1] * 8, **{"regions.*.icu_beds": 1.0})
    changes = {"objective": "cost", "budget": None, "aftermath.weeks": 0}
    free = replan(result, day(PAST + 2), changes=changes, announced=0, **QUICK).case
    lax, strict = (
        npiplan.simulate(free, [level] * 6).course["icu_load"][:, 0, 2:].max(axis=1)
        for level in (1, 5)
    )
    assert strict[1] < 0.9 * lax[1]
    # The first region is tenfold over its beds at best. The second is over only if it is lax.
    beds = {"01": strict[0] / 10, "02": (strict[1] + lax[1]) / 2}
    changes |= {f"regions.{code}.icu_beds": count for code, count in beds.items()}
    changes["limits.icu_load"] = 1
    if schedule:
        own = [{"week": 2, "region": code, "icu_beds": count} for code, count in beds.items()]
        changes["schedule"] = schedule + own
    new = replan(result, day(PAST + 2), changes=changes, margin=0.99, **QUICK)
    first, second = new.course["icu_load"][:, 0, 2:].max(axis=1)
    assert first == pytest.approx(10, rel=0.03)
    assert second <= 1
    assert free.regions[1].name not in new.revision.concessions[0].message


@pytest.mark.parametrize("during", ["churn._keeping", "replanning.recent_skill"])
def test_ctrl_c_after_the_main_solve_keeps_its_plan(tmp_path, monkeypatch, during):
    def interrupt(*_):
        raise KeyboardInterrupt

    result = first_run(tmp_path, plan=[4, 4, 1, 1, 4, 4, 4, 4], budget=5.1)
    whole = replan(result, day(PAST + 2), announced=0, **QUICK)
    monkeypatch.setattr(f"npiplan.steering.{during}", interrupt)
    stopped = replan(result, day(PAST + 2), margin=0, **QUICK)
    assert stopped.plan == whole.plan
    assert ("was stopped" in stopped.revision.decision) == during.startswith("churn")


def test_compiling_is_timed_apart(tmp_path, monkeypatch):
    first = first_run(tmp_path)
    monkeypatch.setattr("npiplan.steering.replanning.working_time", iter([10, 12]).__next__)
    monkeypatch.setattr("npiplan.steering.replanning.compiling_time", iter([1, 8]).__next__)
    revised = replan(first, day(PAST + 1), **QUICK)
    assert (revised.seconds, revised.compile_seconds) == (2, 7)


def test_a_rule_gives_when_the_weeks_served_leave_no_sequence(tmp_path):
    keys = {"rules": {"max_changes": 2}, "pins": [{"weeks": [7, 8], "level": 4}]}
    result = first_run(tmp_path, (2, 2, 3, 3), plan=[4] * 8, budget=5.1, **keys)
    new = replan(result, day(PAST + 4), **QUICK)
    assert [(c.key, c.given) for c in new.revision.concessions] == [("rules.max_changes", 1)]
    assert new.plan["01"][2:] == [4, 4]


def test_announced_weeks_change_only_for_more_than_the_margin(tmp_path):
    keys = {"strategy": "national", "budget": 5.1, "rules": {"max_changes": 4}}
    result = first_run(tmp_path, plan=[4, 4, 1, 1, 4, 4, 4, 4], **keys)
    best = replan(result, day(PAST + 2), announced=0, **QUICK)
    pinned = npiplan.solve(best.case.replace(pins=[{"weeks": [1, 2], "level": 1}]), **QUICK)
    gain = 1 - best.value / pinned.value
    assert 0.05 < gain < 0.98
    kept = replan(result, day(PAST + 2), announced=2, margin=gain + 0.01, **QUICK)
    assert (kept.revision.outcome, kept.plan) == ("kept", pinned.plan)
    assert (kept.status, kept.gap) == ("feasible", pytest.approx(gain, abs=1e-5))
    assert "announced weeks kept" in kept.proof
    assert not kept.case.pins
    changed = replan(result, day(PAST + 2), announced=2, margin=gain - 0.01, **QUICK)
    assert (changed.revision.outcome, changed.plan) == ("changed", best.plan)
    assert [(r.moves_in_week, bool(r.why)) for r in changed.revision.regions] == [(1, True)] * 2


def test_the_last_weeks_answer_for_what_follows_and_holding_keeps_its_origin(tmp_path):
    result = first_run(tmp_path, plan=[4] * 8, budget=5.1, limits={"final_infected_ratio": 50})
    case = replan(result, day(PAST + 6), **QUICK).case
    assert (case.weeks, case.aftermath_weeks) == (2, 6)
    then, now = (
        sum(max(r.infected, r.population / 1e4) for r in c.regions) for c in (result.case, case)
    )
    assert case.limits.final_infected_ratio * now == pytest.approx(50 * then)


def test_seir_with_draws_supplies_and_no_table_of_levels(tmp_path):
    sizes = {"A": 30, "B": 9}
    counts = [(name, day(w), round(n * 1.2**w)) for name, n in sizes.items() for w in range(9)]
    case = Case(
        start=day(6),
        weeks=6,
        budget=4,
        objective="deaths",
        disease={"preset": "covid-2020"},
        regions=[{"name": n, "population": 1e6, "admissions": 50, "r_now": 1.2} for n in sizes],
        vaccination={
            "supply": 1000,
            "lead_time": 3,
            "efficacy_infection": [0.5, 0.7],
            "efficacy_severe": [0.8, 0.9],
        },
    )
    result = npiplan.solve(case, gap=0.01, **QUICK)
    with pytest.raises(InputError, match="--data"):
        replan(result, day(8))
    file = write(tmp_path / "counts.csv", "region,date,value", counts)
    new = replan(result, day(8), data=file, draws=3, gap=0.01, **QUICK)
    assert new.revision.served == {code: tuple(row[:2]) for code, row in result.plan.items()}
    assert "taken as followed" in new.revision.notes[0]
    assert len(new.epidemic.draws) == 3
    assert (new.allocation, new.case.vaccination.lead_time) == (result.allocation, 1)
    assert len(replan(new, day(9), draws=0, gap=0.01, **QUICK).epidemic.draws) == 1


def test_a_workbook_takes_the_place_of_the_series(tmp_path):
    counts = [[str(day(week)), round(900 * 1.1**week)] for week in range(9)]
    cells = [["date", "admissions"], *counts[:6]]
    case = Case(
        start=day(6),
        weeks=6,
        budget=4,
        objective="deaths",
        disease={"preset": "covid-2020"},
        regions=[{"name": "A", "population": 1e6}],
        observed={"admissions": {"file": "upload", "cells": cells, "week_dated_by": "first-day"}},
    )
    result = npiplan.solve(case, gap=0.01, **QUICK)
    assert replan(result, day(7), draws=0, **QUICK).revision.regions[0].observed is None
    with xlsxwriter.Workbook(tmp_path / "new.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Week 8")
        sheet = book.add_worksheet("Admissions")
        for row, values in enumerate([cells[0], *counts]):
            sheet.write_row(row, 0, values)
    new = replan(result, day(8), data=tmp_path / "new.xlsx", gap=0.01, **QUICK)
    assert new.revision.regions[0].observed == counts[6][1] + counts[7][1]
    assert len(new.epidemic.draws) == 16
    changes = {"observed.keep": ["imports"], "disease.imported_per_100k": 1}
    kept = replan(new, day(9), changes=changes, draws=0, **QUICK)
    assert kept.case.disease.imported_per_100k == 1


def rising_case(folder, **keys):
    counts = [(day(week), round(200 * 1.2**week)) for week in range(8)]
    series = {"file": str(write(folder / "counts.csv", "date,admissions", counts))}
    data = {"weeks": 6, "budget": 4, "objective": "deaths", "disease": {"preset": "covid-2020"}}
    regions = [{"name": "A", "population": 5e6}]
    return Case(**data, regions=regions, observed={"admissions": series}).replace(keys)


def test_the_hedge_raises_some_draws_by_half_but_not_at_once(tmp_path):
    case = npiplan.fit(rising_case(tmp_path, weeks=40), day(6), draws=4).case
    raised, (note,) = hedged(case, 0.25)
    for fresh in (False, True):
        before, after = (
            epidemic_of(c, draws_of(c, fresh=fresh)).parameters["spread"][0] for c in (case, raised)
        )
        assert (after[:3] == before[:3]).all()
        assert after[3, [0, 1, 39]] / before[3, [0, 1, 39]] == pytest.approx([1, 1, 1.5], rel=0.02)
    assert "1 of the 4 draws" in note


def test_a_first_run_is_made_as_the_later_ones_are(tmp_path, capsys):
    first = replan(rising_case(tmp_path), day(6), gap=0.01, **QUICK)
    assert (first.case.start, first.revision, len(first.epidemic.draws)) == (day(6), None, 16)
    # The series go on past that day, which is no fault where the day was asked for.
    assert not any("leave the start blank" in warning for warning in first.warnings)
    second = replan(first, day(7), hedge=0.25, gap=0.01, **QUICK)
    assert sum("2 of the 16" in warning for warning in first.warnings) == 1
    assert sum("4 of the 16" in note for note in second.revision.notes) == 1
    assert not any("2 of the 16" in warning for warning in second.warnings)
    with pytest.raises(InputError, match="--draws 5 or more"):
        replan(first, day(7), hedge=0.1, draws=2)

    npiplan.write_case(rising_case(tmp_path), tmp_path / "case")
    line = ["replan", str(tmp_path / "case"), "--first", "--as-of", str(day(6)), "--draws", "0"]
    assert run([*line, "--set", "budget=2", "--threads", "1", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["case"]["budget"], record["case"].get("uncertainty")) == (2, None)


def test_saved_runs_name_each_other_and_find_their_series_after_a_move(tmp_path):
    home = tmp_path / "project"
    (home / "data").mkdir(parents=True)
    first = save(first_run(home / "data"), home / "runs" / "1")
    made = replan(first, day(PAST + 1), **QUICK)
    second = save(made, home / "runs" / "2")
    assert second.revision == made.revision
    assert (second.revision.previous.id, second.revision.previous.file) == (first.id, first.file)

    moved = shutil.move(home, tmp_path / "elsewhere")
    second = npiplan.read_result(moved / "runs" / "2")
    third = replan(second, day(PAST + 2), **QUICK)
    assert [earlier.id for earlier in third.revision.earlier] == [first.id, made.id]
    assert sum("read in its place" in note for note in third.revision.notes) == 2

    shutil.move(moved / "data", tmp_path / "inbox")
    with pytest.raises(InputError, match=r"observed\.admissions: .*admissions\.csv is not there"):
        replan(second, day(PAST + 2))
    assert replan(second, day(PAST + 2), data=tmp_path / "inbox", **QUICK).plan == third.plan

    record = json.loads((moved / "runs" / "2" / "result.json").read_text())
    record["revision"]["terms"]["budget"] = 9
    (moved / "runs" / "2" / "result.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="edited"):
        npiplan.read_result(moved / "runs" / "2")


@pytest.mark.parametrize(
    ("as_of", "keys", "message"),
    [
        (day(PAST), {}, "give a later day"),
        (day(PAST + 8), {}, "--roll"),
        (day(PAST + 9), {"roll": True}, "after the plan ended"),
        ("soon", {}, "not a date"),
        (day(PAST + 1), {"margin": 5}, "0.05 for 5%"),
        (day(PAST + 1), {"data": {"admision": "a.csv"}}, "admissions"),
        (day(PAST + 1), {"changes": {"start": datetime.date(2021, 1, 1)}}, "cannot change"),
    ],
)
def test_bad_requests_say_what_to_do(tmp_path, as_of, keys, message):
    with pytest.raises(InputError, match=message):
        replan(first_run(tmp_path, plan=[2] * 8), as_of, **keys)


def test_the_command(tmp_path, capsys):
    first = save(first_run(tmp_path), tmp_path / "run")
    line = ["replan", first.file, "--as-of", str(day(PAST + 2)), "--threads", "1"]
    assert run([*line, "--json", "--set", "budget=6"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["case"]["budget"] == pytest.approx((48 - 2 * 5.1) / 6)
    assert run(line) == 0
    assert first.id in capsys.readouterr().out
    assert run([*line, "--out", str(tmp_path / "run")]) != 0
    assert "is the run before" in capsys.readouterr().err
