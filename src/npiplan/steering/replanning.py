"""Planning again from what has been observed since the run before."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from npiplan.analysis.fitting import as_first_fitted
from npiplan.calibration.in_force import InForce, read_in_force
from npiplan.calibration.observations import Observations, as_date, read_observations
from npiplan.calibration.record import digest_of, with_skill
from npiplan.calibration.series import is_weekly
from npiplan.calibration.skill import recent_skill
from npiplan.case import Case
from npiplan.case.before_fit import with_new_priors
from npiplan.case.table_source import TableSource
from npiplan.clock import compiling_time, working_time
from npiplan.compiled import Ints
from npiplan.errors import InputError, Problem, name_some
from npiplan.result import Result
from npiplan.result.result import amended
from npiplan.result.revision import Concession, EarlierRun, Revision
from npiplan.solver import methods
from npiplan.solver.settings import DEFAULT_TIME_LIMIT
from npiplan.steering.changes import decision, level_notes, region_changes
from npiplan.steering.churn import steadied
from npiplan.steering.concessions import nearest_plan
from npiplan.steering.eased_limits import keeping_limits
from npiplan.steering.first_run import first_run
from npiplan.steering.hedging import hedged
from npiplan.steering.options import ANNOUNCED_WEEKS, MARGIN, Steering
from npiplan.steering.refit import refitted
from npiplan.steering.remaining import SUPPLIES, remaining, supplies_after, terms_of
from npiplan.steering.served import served_levels
from npiplan.steering.sources import Data, with_sources

_FIRST = "The first plan."


def replan(
    result: Result | Case,
    as_of: datetime.date | str,
    *,
    data: Data | None = None,
    changes: Mapping[str, Any] | None = None,
    roll: bool = False,
    announced: int = ANNOUNCED_WEEKS,
    margin: float = MARGIN,
    draws: int | None = None,
    hedge: float | None = None,
    **solver: Any,
) -> Result:
    """Read the case's series again, refit, and solve the weeks left.

    The new result's `revision` says what changed and why, and first what had to give.

    Args:
        result: The latest run, from `solve` or `replan`. Given a `Case`, it makes the first plan of
            a run in the same way, beginning on `as_of`; that has no `revision`.
        as_of: Nothing dated then or later is used. The new plan begins that day, or with the next
            of the plan's weeks.
        data: Replaces the series: a file, a DataFrame, a folder, a case file, or tables by series.
        changes: To the first run's case, as `Case.replace` takes them. They hold for later runs
            too.
        roll: Whether to move the end, to keep the first run's length.
        announced: Weeks ahead that are kept if they can be.
        margin: They change only to save more than this share of the objective.
        draws: Draws of the fit to plan on; 0 is its central estimate.
        hedge: In this share of the draws, transmission rises by half in the months ahead.
        **solver: Keywords of `solve`.
    """
    if isinstance(result, str | os.PathLike):
        raise InputError(
            Problem("must be a Result; open a saved one with read_result", key="result")
        )
    steering = Steering(roll, announced, margin, draws, hedge)
    date, notes = as_date(as_of, "as_of"), list[str]()
    if isinstance(result, Case):
        case = with_new_priors(result, changes or {})
        return first_run(with_sources(case, data, None, notes), date, steering, solver)
    terms = with_sources(_changed(result, changes or {}), data, result.file, notes)
    if changes and terms.disease_digest != terms_of(result).disease_digest:
        terms = as_first_fitted(terms)
    assert terms.observed
    weeks_passed(result, terms, date, roll)
    observations = read_observations(terms, date.toordinal())
    # A later row shows that the table is kept up, and so that no row means no change.
    rows = read_in_force(terms, terms.observed.in_force, datetime.date.max.toordinal())[0].days
    known_until = int(rows[-1]) if len(rows) else 0
    found = revised(result, terms, observations, date, known_until, steering, solver, notes, True)
    case = found.case.replace(fitted={"as_of": date, "digest": digest_of(observations, date)})
    assert case.start
    whole_weeks_end = case.start - datetime.timedelta(weeks=case.start > date)
    if found.stop_reason != "interrupted":
        # The plan is worth more than the further fits that score recent forecasts.
        with suppress(KeyboardInterrupt):
            case = with_skill(case, recent_skill(terms, observations, whole_weeks_end))
    return amended(found, epidemic=replace(found.epidemic, case=case))


def _changed(result: Result, changes: Mapping[str, Any]) -> Case:
    terms = terms_of(result)
    changed = with_new_priors(terms, changes)
    fixed = {
        "regions": changed.codes != terms.codes,
        "levels": len(changed.levels) != len(terms.levels),
    }
    fixed |= {key: getattr(changed, key) != getattr(terms, key) for key in SUPPLIES}
    fixed["start"] = terms.start not in (None, changed.start)
    if refused := [key for key, differs in fixed.items() if differs]:
        message = "cannot change from one run to the next; fit and solve a new case instead"
        raise InputError(Problem(message, key=key) for key in refused)
    if changed.start is None:
        message = "is missing, so the plan has no dates; give its first day with --set start=DATE"
        raise InputError(Problem(message, key="start"))
    return changed


def weeks_passed(
    previous: Result, terms: Case, as_of: datetime.date, roll: bool
) -> tuple[int, int]:
    """Those since the run before began, counting any that has begun; and those left to plan."""
    start = previous.case.start or terms.start
    assert start and terms.start
    passed, before = -((start - as_of).days // 7), (start - terms.start).days // 7
    end = start + datetime.timedelta(weeks=previous.case.weeks)
    first = previous.revision.terms["weeks"] if previous.revision else previous.case.weeks
    left = previous.case.weeks - passed if terms.weeks == first else terms.weeks - before - passed
    left = max(left, terms.weeks) if roll else left
    message = None
    if passed < 1:
        message = f"{as_of} is not after the run's start, {start}; give a later day"
    elif as_of > end:
        message = f"{as_of} is after the plan ended on {end}; fit and solve a new case"
    elif left < 1:
        message = f"{as_of} leaves no whole week to plan; add --roll to move the end"
    if message:
        raise InputError(Problem(message, key="as_of"))
    return passed, left


def revised(
    previous: Result,
    terms: Case,
    observations: Observations,
    as_of: datetime.date,
    known_until: int,
    steering: Steering,
    solver: Mapping[str, Any],
    notes: list[str],
    spare_draws: bool = False,
) -> Result:
    """`replan`, once the files are read. The table of levels has no row after `known_until`."""
    began, compiled = working_time(), compiling_time()
    passed, weeks = weeks_passed(previous, terms, as_of, steering.roll)
    before = previous.case.start or terms.start
    assert before
    start = before + datetime.timedelta(weeks=passed)
    table = observations.in_force if observations.settings.in_force else None
    served = served_levels(terms, _planned(previous, passed), table, known_until)
    observations = _as_known(observations, served.in_force, as_of, start, notes)
    unknown = previous.case.uncertainty
    draws = steering.draws_for(terms, unknown.draws if unknown and unknown.samples else 0)
    hedge = steering.hedge_for(terms, draws)
    supplied = supplies_after(previous, passed, terms)
    fitted, remarks = refitted(supplied, observations, start, weeks, draws, spare_draws)
    fitted, hedging = hedged(fitted, hedge)
    remarks += hedging
    left = remaining(terms, fitted, served, weeks)

    def solve(case: Case, share: float) -> Result:
        seconds = share * solver.get("time_limit", DEFAULT_TIME_LIMIT)
        return methods.solve(case, **{**solver, "time_limit": seconds})

    best, concessions = nearest_plan(left.case, left.budget, solve)
    concessions += [_overdrawn(*entry) for entry in left.overdrawn.items()]
    announced = previous.levels[:, passed:][:, : min(steering.announced, weeks)]
    choice = steadied(best, announced, steering.margin, keeping_limits(left.case, best, solve))
    since, held = served.weekly[:, -passed:], announced.shape[1]
    regions = tuple(region_changes(previous, choice.result, since, observations, held or weeks))
    moves, last = sum(bool(region.moves_in_week) for region in regions), previous.revision
    run = EarlierRun(
        id=previous.id, start=before, file=previous.file, decision=last.decision if last else _FIRST
    )
    revision = Revision(
        as_of=as_of,
        earlier=(*(last.earlier if last else ()), run),
        concessions=tuple(concessions),
        outcome=choice.outcome,
        decision=decision(choice, held, steering.margin, moves),
        announced_weeks=held,
        margin=steering.margin,
        gain=choice.gain,
        held_back=choice.result.value > best.value,
        series=observations.fitted,
        regions=regions,
        spent=left.spent,
        notes=(*served.notes, *notes, *left.notes, *level_notes(previous.case, fitted), *remarks),
        terms=terms.to_dict(),
        served=dict(zip(terms.codes, (served.weekly + 1).tolist(), strict=True)),
    )
    seconds, waited = working_time() - began, compiling_time() - compiled
    return amended(choice.result, revision=revision, seconds=seconds, compile_seconds=waited)


def _planned(previous: Result, passed: int) -> Ints:
    """Since the first run began: what the run before took to be in force, then its own plan."""
    served = previous.revision.served if previous.revision else {}
    earlier = np.array([served.get(code, ()) for code in previous.case.codes], np.int8) - 1
    return np.hstack([earlier, previous.levels[:, :passed]])


def _as_known(
    observations: Observations,
    in_force: InForce,
    as_of: datetime.date,
    start: datetime.date,
    notes: list[str],
) -> Observations:
    settings, series = observations.settings, dict(observations.series)
    if start > as_of:
        notes.append(f"{as_of} is in midweek, so the new plan begins on {start}.")
        for name, readings in series.items():
            # A count dated by its week's first day would pass for a whole week's.
            dated_by = getattr(getattr(settings, name), "week_dated_by", "last-day")
            if is_weekly(readings.days) and dated_by != "last-day":
                series[name] = readings.before(start.toordinal() - 7)
    # The fit takes the levels as known only if a table is named.
    named = settings.model_copy(update={"in_force": settings.in_force or TableSource(file="plan")})
    return replace(observations, settings=named, series=series, in_force=in_force)


def _overdrawn(rule: str, names: list[str]) -> Concession:
    message = f"The levels in force have already passed {rule} in {name_some(names)}."
    return Concession(key=f"rules.{rule}", asked=None, given=None, message=message)
