"""The latest counts of a series, while they are still coming in."""

import math
from dataclasses import replace

import numpy as np

from npiplan.calibration.counts import Daily
from npiplan.calibration.series import date_of
from npiplan.compiled import Floats
from npiplan.presentation.wording import counted

_LONGEST = 7
"""Days that can be found to be incomplete. A user may name more."""
_SHORT = 0.65
"""The last value is suspect below this share of what was expected."""
_ABRUPT = 0.5
_SURE = 4.0
"""Standard deviations by which it must fall short, too."""
LEVELS_SHOW_DAYS = 28
"""Within so many days, a change of level can turn the counts as sharply as late reports do."""


def without_incomplete(
    daily: Daily,
    name: str,
    weekly: bool,
    days: int | None,
    notices: list[str],
    turning: bool = False,
) -> Daily:
    """With its last `days` unknown. If those are not given, any that look incomplete.

    `turning` says that a level has changed lately, so that only an abrupt drop is suspect.
    """
    key = f"observed.{name}.incomplete_days"
    if days is None and weekly:
        if share := _last_week_short(daily.counts):
            notices.append(
                f"{name.capitalize()}: the last week holds {share:.0%} of what the weeks before "
                f"led to expect. It is taken as real; if counts are still coming in, set {key} = 7."
            )
    elif days is None and (shares := _last_days_short(daily.counts)):
        found = (
            f"{name.capitalize()}: from {date_of(daily.end - len(shares))} the days hold "
            f"{', '.join(f'{share:.0%}' for share in shares)} of their usual counts"
        )
        if turning and not _ends_abruptly(daily.counts):
            notices.append(
                f"{found}. That follows a change of level, so it is taken as real; if counts are "
                f"still coming in, set {key}."
            )
        else:
            days = len(shares)
            notices.append(
                f"{found}, as if still being reported, so the fit leaves out "
                f"{counted(days, 'day')}. Set {key} to another number, or to 0 if they are "
                "complete."
            )
    if not days:
        return daily
    counts = daily.counts.copy()
    period = 7 if weekly else 1
    counts[:, -period * math.ceil(days / period) :] = np.nan
    return replace(daily, counts=counts)


def _totals(counts: Floats, lag: int) -> tuple[Floats, Floats]:
    """Each column's, and that of `lag` columns before, over the regions known in both."""
    both = ~np.isnan(counts[:, lag:] + counts[:, :-lag])
    now, before = (
        np.where(both.any(axis=0), np.where(both, c, 0).sum(axis=0) + 0.5, np.nan)
        for c in (counts[:, lag:], counts[:, :-lag])
    )
    return now, before


def _beyond_chance(now: float, before: float, growth: float) -> bool:
    """Whether a count is surely below an earlier one times the growth. Roots steady the noise."""
    return bool(2 * (np.sqrt(growth * before) - np.sqrt(now)) > _SURE * np.sqrt(1 + growth))


def _ends_abruptly(counts: Floats) -> bool:
    """Whether the last day is down on the three before it by more than an epidemic can turn."""
    now, before = (values[~np.isnan(values)] for values in _totals(counts[:, -14:], 7))
    growth = now[-4:-1].sum() / max(before[-4:-1].sum(), 0.5)
    return _beyond_chance(now[-1], before[-1], growth) and now[-1] < _ABRUPT * growth * before[-1]


def _spread(values: Floats) -> float:
    """A standard deviation that a few holidays do not move."""
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def _last_days_short(counts: Floats) -> list[float]:
    """Each incomplete day's share of what its weekday and the recent growth lead to expect."""
    if counts.shape[1] < 14 + _LONGEST:
        return []
    now, before = _totals(counts[:, -14 - 2 * _LONGEST :], 7)
    changes = np.log(now / before)
    earlier = changes[:-_LONGEST][~np.isnan(changes[:-_LONGEST])]
    if len(earlier) < 5:
        return []
    usual = np.median(earlier[-7:])
    short, now, before = changes[-_LONGEST:] - usual, now[-_LONGEST:], before[-_LONGEST:]
    spread = np.fmax(_spread(earlier), np.sqrt(2 / before))
    if not (known := np.flatnonzero(~np.isnan(short))).size:
        return []
    # The last day must be below the same day a week before, and below the week's first days too:
    # an epidemic that levels off or turns does so gradually.
    last, first = known[-1], np.median(short[known[:3]])
    if max(short[last], changes[last - _LONGEST], short[last] - first) > np.log(_SHORT):
        return []
    unusual = short[last] <= -_SURE * spread[last]
    if not (unusual and _beyond_chance(now[last], before[last], np.exp(usual))):
        return []
    days = 1
    while days < _LONGEST and not short[-days - 1] > -max(spread[-days - 1], 0.05):
        days += 1
    return [float(share) for share in np.nan_to_num(np.exp(short[-days:]))]


def _last_week_short(counts: Floats) -> float | None:
    if counts.shape[1] < 7 * 5:
        return None
    now, before = _totals(7 * counts[:, ::7][:, -27:], 1)
    changes = np.log(now / before)
    turns = np.diff(changes)
    if not len(earlier := turns[:-1][~np.isnan(turns[:-1])]):
        return None
    spread = max(_spread(earlier), np.sqrt(6 / before[-1]))
    suspect = turns[-1] < min(np.log(0.75), -_SURE * spread) and changes[-1] < np.log(0.85)
    return float(np.exp(turns[-1])) if suspect else None
