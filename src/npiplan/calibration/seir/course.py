"""The model's compartments under given reproduction numbers, apart from their size.

Given each week's effective R, the daily step is linear. So a run gives the shape of an epidemic,
and the counts give its size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npiplan.compiled import Floats, Records
from npiplan.model.seir.step import DAYS

LEAST_R, MOST_R = 0.03, 30.0
LATENT, INFECTIOUS, AWAITING, IN_WARD, IN_ICU = range(5)
_RUN_IN = 4


class Run(NamedTuple):
    """By region, draw and week. The states are as each week opens, and after the last."""

    states: Floats
    """By compartment first."""
    new_infections: Floats
    admissions: Floats

    def scaled(self, factor: Floats) -> "Run":
        return Run(*(values * factor for values in self))

    @property
    def infected(self) -> Floats:
        return np.asarray(self.states[LATENT] + self.states[INFECTIOUS])


@dataclass(frozen=True)
class Course:
    week: Records
    """The model's parameters, by region and with an axis for draws."""
    severity: Floats | None = None
    """By region and week, a factor on `hospitalised_share`. A shorter run takes the last weeks."""

    def among(self, severity: Floats, admitted: Floats) -> "Course":
        """With the hospitals' rates of patients whose ages, by region, are as in `admitted`."""
        week, bands = self.week.copy(), admitted.shape[1]
        critical = week["band_icu_share"][:, 0, :bands]
        for name, patients in (
            ("icu_share", admitted),
            ("ward_fatality", admitted * (1 - critical)),
            ("icu_fatality", admitted * critical),
        ):
            rates, total = week[f"band_{name}"][:, 0, :bands], patients.sum(axis=1)
            np.divide((patients * rates).sum(axis=1), total, out=week[name][:, 0], where=total > 0)
        return Course(week, severity)

    @property
    def _days(self) -> tuple[float, float]:
        return 1 / float(self.week["onset"][0, 0]), 1 / float(self.week["removal"][0, 0])

    @property
    def generations(self) -> float:
        """Per week. Near R = 1, the log of weekly growth is this times log R."""
        return DAYS / sum(self._days)

    def log_r(self, growth: Floats) -> Floats:
        """Under which the log of the infected changes by this much, week after week."""
        latent, infectious = self._days
        daily = np.maximum(np.expm1(growth / DAYS), -0.8 / max(latent, infectious))
        return np.log((1 + daily * latent) * (1 + daily * infectious))

    def run(self, log_r: Floats, start: Floats | None = None, by_day: bool = False) -> Run:
        """Without a start, the first week's R has held for some weeks.

        `by_day` gives the flows of each day, not each week.
        """
        rates = np.exp(np.clip(log_r, np.log(LEAST_R), np.log(MOST_R)))
        onset, removal, admission, ward_exit, icu_exit = (
            float(self.week[name][0, 0])
            for name in ("onset", "removal", "admission", "ward_exit", "icu_exit")
        )
        severe, critical = self.week["hospitalised_share"], self.week["icu_share"]
        first = -_RUN_IN if start is None else 0
        if start is None:
            shares = np.array(
                [severe**0, severe**0, severe, severe * (1 - critical), severe * critical]
            )
            start = (
                shares / np.array([onset, removal, admission, ward_exit, icu_exit])[:, None, None]
            )
        latent, infectious, awaiting, in_ward, in_icu = start * np.ones(log_r.shape[:2])
        weeks = log_r.shape[2]
        states = np.empty((weeks + 1, 5, *log_r.shape[:2]))
        parts = DAYS if by_day else 1
        flows = np.zeros((2, weeks, parts, *log_r.shape[:2]))
        infections, admissions = flows
        for week in range(first, weeks):
            t = max(week, 0)
            states[t] = latent, infectious, awaiting, in_ward, in_icu
            rate, infections[t], admissions[t] = np.ascontiguousarray(rates[..., t]), 0, 0
            if self.severity is not None:
                severe = self.week["hospitalised_share"] * self.severity[:, t - weeks, None]
            for day in range(DAYS):
                onsets, removals = latent * onset, infectious * removal
                new, admitted = rate * removals, awaiting * admission
                latent, infectious = latent + new - onsets, infectious + onsets - removals
                awaiting = awaiting + severe * removals - admitted
                in_ward = in_ward * (1 - ward_exit) + (1 - critical) * admitted
                in_icu = in_icu * (1 - icu_exit) + critical * admitted
                infections[t, day % parts] += new
                admissions[t, day % parts] += admitted
        states[weeks] = latent, infectious, awaiting, in_ward, in_icu
        in_turn = flows.reshape(2, -1, *log_r.shape[:2])
        return Run(*(np.moveaxis(values, 0, -1) for values in (states, *in_turn)))

    def response(self, flow: str, weeks: int) -> Floats:
        """The slope of each week's log count, less the last week's, in each week's growth."""
        nudge, reach = 1e-5, min(weeks, 16)
        log_r = np.zeros((1, 2, reach + 1))
        log_r[0, 1, 1] = nudge / self.generations
        logs = np.log(getattr(Course(self.week[:1]).run(log_r), flow)[0, :, 1:])
        since = np.subtract.outer(np.arange(weeks), np.arange(weeks))
        slopes = ((logs[1] - logs[0]) / nudge)[np.clip(since, 0, reach - 1)] * (since >= 0)
        return np.asarray(slopes - slopes[-1])
