"""From counts as they are published to counts by week."""

from dataclasses import dataclass

import numpy as np

from npiplan.calibration import periods
from npiplan.calibration.not_known import false_zeros
from npiplan.calibration.running_totals import hardly_fall
from npiplan.calibration.series import Readings, date_of, is_weekly, zeros_notice
from npiplan.case.sources import Counts
from npiplan.compiled import Floats, Ints
from npiplan.errors import InputError, Problem
from npiplan.presentation.wording import counted

LEAST_SEEN = 0.4
"""A week counts if the days reported usually hold this share of it."""


@dataclass(frozen=True)
class Daily:
    """Counts by region and day, from the day `first`."""

    first: int
    counts: Floats
    """NaN where unknown."""
    totals: Floats
    """All that were counted before each day, and after the last."""
    by_week: bool = False
    """Whether the latest counts are weekly ones, spread evenly over their days."""
    week_opens: int = 0
    """A day on which one of those weeks opens."""

    @property
    def end(self) -> int:
        """The day after the last."""
        return self.first + int(self.counts.shape[1])

    def total_before(self, day: int) -> Floats:
        return self.totals[:, min(max(day - self.first, 0), self.counts.shape[1])]

    def days(self, start: int, weeks: int) -> Floats:
        """By region, week and day of the week."""
        places = np.arange(7 * weeks).reshape(weeks, 7) + start - self.first
        inside = (places >= 0) & (places < self.counts.shape[1])
        days = np.full((len(self.counts), weeks, 7), np.nan)
        days[:, inside] = self.counts[:, places[inside]]
        return days

    def weekly(self, start: int, weeks: int) -> tuple[Floats, Floats]:
        """By region and week: the count on the days known, and those days' usual share of it."""
        days = self.days(start, weeks)
        known = ~np.isnan(days)
        # A weekday that is never reported is taken to be counted with the next report.
        reported = np.zeros(7, bool)
        reported[(np.flatnonzero(~np.isnan(self.counts).all(axis=0)) + self.first - start) % 7] = 1
        reported |= self.counts.shape[1] < 14
        usual = (np.nansum(days[known[..., reported].all(axis=2)], axis=0) + 1) * reported
        seen = ((known * usual).sum(axis=2) / usual.sum()).round(9)
        seen[seen < LEAST_SEEN] = 0
        return np.nansum(days, axis=2).round(6) * (seen > 0), seen


@dataclass
class DailyCounter:
    """Counts the days before `as_of`, from readings that hold no later one."""

    readings: Readings
    source: Counts
    notices: list[str]

    def daily(self, as_of: int) -> Daily:
        days, values = self.readings.days, self.readings.values
        weekly = is_weekly(days)
        if weekly and self._dated_by_first_day(as_of):
            days = days + 6
            days, values = days[days < as_of], values[:, days < as_of]
        rolling = None if self.source.cumulative else self.source.rolling
        if rolling == "centred-mean" and not weekly:
            days, values = days[days + 3 < as_of] + 3, values[:, days + 3 < as_of]
        if rolling in ("mean", "centred-mean"):
            values = 7 * values
        if len(days) < 2:
            return Daily(as_of, np.zeros((len(values), 0)), np.zeros((len(values), 1)))
        end, by_week, opens = int(days[-1]) + 1, weekly, None
        if self.source.cumulative:
            counts, totals = self._from_totals(days, values)
        else:
            if rolling not in (None, "none") and not weekly:
                values = self._without_false_zeros(days, values, 1, made_up_later=False)
                counts, by_week, opens = periods.from_rolling(days, values, as_of), True, as_of
            else:
                self._check_not_totals(days, values)
                counts, end, by_week = self._from_counts(days, values, 7 if weekly else 1, as_of)
            totals = np.nancumsum(np.pad(counts, [(0, 0), (1, 0)]), axis=1)
        self._correct(counts, net=not weekly)
        return Daily(end - counts.shape[1], counts, np.maximum(totals, 0), by_week, opens or end)

    def _notice(self, message: str) -> None:
        self.notices.append(f"{self.readings.name.capitalize()}: {message}.")

    def _refusal(self, key: str, message: str) -> InputError:
        return InputError(Problem(message, key=f"observed.{self.readings.name}.{key}"))

    def _dated_by_first_day(self, as_of: int) -> bool:
        if self.source.week_dated_by:
            return self.source.week_dated_by == "first-day"
        last = int(self.readings.days[-1])
        offset, dated = (last - as_of) % 7, f"weekly values are dated on {date_of(last):%A}s"
        if self.source.cumulative:
            self._notice(f"{dated}, taken as totals up to that day; else set week_dated_by")
            return False
        if offset not in (0, 6):
            mend = 'set it to "first-day" or "last-day"'
            raise self._refusal("week_dated_by", f"{dated}, which may begin or end a week; {mend}")
        which = "last" if offset else "first"
        self._notice(f"{dated}, taken as the {which} day of their week; else set week_dated_by")
        return not offset

    def _check_not_totals(self, days: Ints, values: Floats) -> None:
        if np.median(np.diff(days)) > 7:
            raise self._refusal("date", "the dates are over a week apart; give days or weeks")
        if self.source.cumulative is None and hardly_fall(values):
            looks = "the values hardly ever fall, as if they were running totals"
            # Weekly counts do rise without a break while an epidemic grows.
            if len(days) >= 21:
                raise self._refusal("cumulative", f"{looks}; set it to true or false")
            self._notice(f"{looks}; they were read as new counts, so set cumulative if they are")

    def _from_counts(
        self, days: Ints, values: Floats, period: int, as_of: int
    ) -> tuple[Floats, int, bool]:
        """Counts by day, the day after them, and whether the latest are weekly."""
        counts = np.full((len(values), (days[-1] - days[0]) // period + 1), np.nan)
        counts[:, (days - days[0]) // period] = values
        listed = ~np.isnan(values).all(axis=1)
        if self.source.absent == "zero":
            counts = np.nan_to_num(counts)
        sparse = np.nanmin(np.abs(values)) == 1 and np.isnan(values[listed]).mean() > 0.05
        if sparse and self.source.absent is None:
            message = "many values are absent and none is 0, as if the file leaves out its zeros"
            raise self._refusal("absent", f'{message}; set it to "zero" or "unknown"')
        end, by_week = int(days[-1]) + 1, period == 7
        if period == 1:
            if self.source.rolling is None and periods.looks_rolling(counts):
                self._notice(
                    "the values are as smooth as sums or means of 7 days, but are read as each "
                    "day's own count, which makes sums seven times too high; set rolling to "
                    '"sum", "mean" or "none"'
                )
            counts, end, by_week = self._with_weeks_spread(counts, end, as_of)
        if gaps := int(np.isnan(counts[listed]).sum()):
            unit = "week" if period == 7 else "day"
            self._notice(f"no value for {counted(gaps, f'region-{unit}')}, taken as unknown")
        counts = self._without_false_zeros(
            end - 1 - period * np.arange(counts.shape[1])[::-1], counts, period
        )
        return np.repeat(counts / period, period, axis=1), end, by_week

    def _with_weeks_spread(self, counts: Floats, end: int, as_of: int) -> tuple[Floats, int, bool]:
        padded = np.pad(counts, [(0, 0), (6, 6)], constant_values=np.nan)
        spread, places = periods.spread_weeks(padded, self.source.week_dated_by)
        if not len(places):
            return counts, end, False
        first = end + 6 - padded.shape[1]
        begins = (
            np.isnan(spread[:, places.max() + 1 :]).sum()
            < np.isnan(padded[:, places.max() + 1 :]).sum()
        )
        self._notice(
            f"the series changes between daily and weekly: {counted(len(places), 'value')} from "
            f"{date_of(first + places.min())} to {date_of(first + places.max())} taken as weekly, "
            f"dated by the week's {'first' if begins else 'last'} day; else set week_dated_by"
        )
        if begins:
            for region, place in np.argwhere(~np.isnan(padded) & (spread != padded)):
                if first + place + 7 > as_of:  # The week is not over.
                    spread[region, place:] = np.nan
        known = np.flatnonzero(~np.isnan(spread[:, : as_of - first]).all(axis=0))
        by_week = bool(places.max() + 6 >= known[-1])
        return spread[:, known[0] : known[-1] + 1], first + int(known[-1]) + 1, by_week

    def _without_false_zeros(
        self, days: Ints, values: Floats, period: int, made_up_later: bool = True
    ) -> Floats:
        if self.source.zeros == "real" or self.source.absent == "zero":
            return values
        if (zeros := false_zeros(values, period, made_up_later)).any():
            self._notice(zeros_notice(zeros, days))
        return np.where(zeros, np.nan, values)

    def _from_totals(self, days: Ints, values: Floats) -> tuple[Floats, Floats]:
        calendar = np.arange(days[0], days[-1] + 1)
        totals = np.zeros((len(values), len(calendar)))
        known = np.zeros((len(values), len(calendar) - 1), bool)
        if self.source.absent == "zero":
            latest = np.maximum.accumulate(~np.isnan(values) * np.arange(len(days)), axis=1)
            values = np.nan_to_num(np.take_along_axis(values, latest, axis=1))
        for region, row in enumerate(values):
            if (given := ~np.isnan(row)).any():
                totals[region] = np.interp(calendar, days[given], row[given])
                gaps = np.diff(days[given])
                span = slice(days[given][0] - days[0], days[given][-1] - days[0])
                known[region, span] = np.repeat(gaps <= 7, gaps)
        listed = ~np.isnan(values).all(axis=1)
        expected = len(calendar[:: 7 if is_weekly(days) else 1]) * listed.sum()
        if absent := int(expected - (~np.isnan(values)).sum()):
            self._notice(
                f"{counted(absent, 'running total is', 'running totals are')} absent; a rise is "
                "spread over a gap of up to a week, and longer gaps are taken as unknown"
            )
        changes = np.diff(values, axis=1)
        if (changes < 0).sum() > max(0.5 * (changes > 0).sum(), 5):
            message = "the values fall too often to be running totals; set it to false"
            raise self._refusal("cumulative", message)
        return np.where(known, np.diff(totals, axis=1), np.nan), totals

    def _correct(self, counts: Floats, net: bool) -> None:
        """A negative count undoes a neighbouring day's, or else some day that cannot be told."""
        negative = np.argwhere(counts < 0)
        netted = 0
        for region, day in negative:
            row = counts[region]
            near = [other for other in (day - 1, day + 1) if 0 <= other < len(row)]
            covering = [other for other in near if net and row[other] >= -row[day]]
            if covering:
                row[max(covering, key=row.__getitem__)] += row[day]
            row[day] = 0 if covering else np.nan
            netted += bool(covering)
        if len(negative):
            self._notice(
                f"downward corrections fall on {counted(len(negative), 'region-day')}: {netted:,} "
                f"taken off the day before or after, {len(negative) - netted:,} taken as unknown"
            )
