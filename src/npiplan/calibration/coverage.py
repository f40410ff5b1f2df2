"""The share of a week that its count holds, where the series has gaps or weeks of its own.

It depends on the epidemic's course within the week. The first days of a steep fall hold most of a
week's count, and taken as a steady share they would hide the fall.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from npiplan.calibration.counts import Daily
from npiplan.compiled import Floats

_AMPLE = 30.0
"""Above this daily count, a day says little more of its weekday, so no one wave sets them."""


class Coverage:
    """Of the counts that `daily.weekly(start, weeks)` gives."""

    def __init__(self, daily: Daily, start: int, weeks: int) -> None:
        self.seen, days = daily.weekly(start, weeks)[1], np.arange(7 * weeks)
        self._span, self._last = 1, days
        """A day's value is the mean of so many days, up to this one."""
        shifted = daily.by_week and bool((daily.week_opens - start) % 7)
        self.is_whole = not shifted and bool(np.isin(self.seen, (0, 1)).all())
        if daily.by_week:
            last = days + (daily.week_opens - 1 - start - days) % 7
            self._span, self._last = 7, np.clip(last, 0, min(daily.end - start, len(days)) - 1)
        counts = daily.days(start, weeks)
        self._weekdays = np.ones(7) if self.is_whole or daily.by_week else _weekdays(counts)
        self._weights = self._weekdays * ~np.isnan(counts) * (self.seen > 0)[..., None]

    def shares(self, course: Floats) -> Floats:
        """By region and week; 1 where nothing was seen.

        `course` is a model's counts by region and day, from a week or more before the start.
        """
        regions, weeks = self.seen.shape
        recent = course[:, -7 * weeks - self._span + 1 :]
        means = sliding_window_view(recent, self._span, axis=1).mean(axis=2)[:, self._last]
        held = (means.reshape(regions, weeks, 7) * self._weights).sum(axis=2)
        whole = course[:, -7 * weeks :].reshape(regions, weeks, 7) @ self._weekdays
        return np.asarray(np.divide(held, whole, out=np.ones(held.shape), where=held * whole > 0))

    @property
    def lags(self) -> Floats:
        """By week, the weeks by which its count is older than a whole week's, over all regions."""
        weights = self._weights.sum(axis=0)
        middles = (self._last - (self._span - 1) / 2).reshape(-1, 7)
        older = 7 * np.arange(len(middles))[:, None] + self._weekdays @ np.arange(7) / 7 - middles
        return np.asarray((older * weights).sum(axis=1) / np.maximum(7 * weights.sum(axis=1), 1e-9))


def by_day(weekly: Floats, weeks: int) -> Floats:
    """A course for `shares`, from counts by region and week that may run past so many weeks."""
    logs = np.log(np.maximum(weekly, 1e-9))
    growth = np.gradient(logs, axis=1) if logs.shape[1] > 1 else np.zeros(logs.shape)
    week = np.maximum(np.arange(-7, 7 * weeks) // 7, 0)
    since = (np.arange(-7, 7 * weeks) - 3) / 7 - week
    return np.asarray(np.exp(logs[:, week] + np.clip(growth[:, week], -3, 3) * since))


def _weekdays(counts: Floats) -> Floats:
    """Each one's counts over those of the seven days around it. Their mean is 1.

    One that is never reported is taken to be counted with the next report.
    """
    reported = ~np.isnan(counts).all(axis=(0, 1))
    if counts.shape[1] < 3:
        return np.ones(7)
    days = np.where(reported, counts, 0).reshape(len(counts), -1)
    around = np.full(days.shape, np.nan)
    around[:, 3:-3] = sliding_window_view(days, 7, axis=1).mean(axis=2)
    found, usual = (
        np.nansum((values / (1 + around / _AMPLE)).reshape(-1, 7), axis=0) + 1
        for values in (days, around)
    )
    factors = found / usual * reported
    return np.asarray(factors / factors.mean())
