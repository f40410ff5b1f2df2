"""All that a case's `[observed]` section points at, as data that can be sent to a worker."""

import datetime
from dataclasses import dataclass
from typing import Any

from npiplan.calibration.counts import Daily, DailyCounter
from npiplan.calibration.in_force import InForce, read_in_force
from npiplan.calibration.late_reports import LEVELS_SHOW_DAYS, without_incomplete
from npiplan.calibration.past import Signal
from npiplan.calibration.series import Readings, read_series
from npiplan.case import Case
from npiplan.case.sources import SERIES, Observed
from npiplan.errors import InputError, Problem

_SEIR_ONLY = ("icu_admissions", "in_icu", "history_weeks", "keep")


@dataclass(frozen=True)
class Observations:
    settings: Observed
    series: dict[str, Readings]
    in_force: InForce
    notices: list[str]

    @property
    def fitted(self) -> str:
        """The name of the series that the epidemic is fitted to."""
        return "admissions" if self.settings.admissions else "cases"

    @property
    def signal(self) -> Signal:
        if self.settings.admissions or not self.settings.cases:
            return Signal("admissions")
        return Signal("new_infections", self.settings.cases.reporting_share)

    def before(self, day: int) -> "Observations":
        series = {name: readings.before(day) for name, readings in self.series.items()}
        return Observations(self.settings, series, self.in_force.before(day), self.notices)

    def daily(self, name: str, as_of: int, notices: list[str]) -> Daily:
        readings = self.series[name].before(as_of)
        return DailyCounter(readings, getattr(self.settings, name), notices).daily(as_of)

    def complete(self, name: str, as_of: int, notices: list[str]) -> Daily:
        """`daily`, without the latest days if their counts were still coming in."""
        daily, days = self.daily(name, as_of, notices), getattr(self.settings, name).incomplete_days
        turning = self.in_force.changes_between(daily.end - LEVELS_SHOW_DAYS, daily.end)
        return without_incomplete(daily, name, daily.by_week, days, notices, turning)


def read_observations(case: Case, until: int) -> Observations:
    """Everything dated before a day."""
    if (settings := case.observed) is None:
        message = "is missing; add [observed.admissions] or [observed.cases], naming a file"
        raise InputError(Problem(message, key="observed"))
    names = [name for name in SERIES if getattr(settings, name)]
    notices: list[str] = []
    if settings.admissions and settings.cases:
        names.remove("cases")
        notices.append("Cases are not used, since there are admissions.")
    if case.model != "seir":
        unused = [k for k in _SEIR_ONLY if getattr(settings, k)]
        notices += [f"observed.{key} is not used, since the model is not seir." for key in unused]
        names = [name for name in names if name not in unused]
    series, problems = {}, list[Problem]()
    for name in names:
        try:
            series[name], source, found = read_series(case, name, until)
            settings = settings.model_copy(update={name: source})
            notices += found
        except InputError as error:
            problems += error.problems
    try:
        in_force, found = read_in_force(case, settings.in_force, until)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return Observations(settings, series, in_force, list(dict.fromkeys(notices + found)))


def as_date(value: Any, key: str) -> datetime.date:
    try:
        date = value if isinstance(value, datetime.date) else datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        date = datetime.date.min
    if not 1800 < date.year < 9000:
        raise InputError(Problem(f"'{value}' is not a date; write it like 2020-10-19", key=key))
    return datetime.date(date.year, date.month, date.day)
