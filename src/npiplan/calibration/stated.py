"""The settings of a series that its headers state, where the case does not."""

import re
from typing import Any

import numpy as np

from npiplan.calibration.running_totals import grow_as_a_wave, hardly_fall
from npiplan.case import Case
from npiplan.case.sources import Series
from npiplan.compiled import Floats, Ints
from npiplan.errors import InputError
from npiplan.io.tables import Table
from npiplan.io.tables.cells import quoted
from npiplan.io.tables.units import Unit, plain_words, stated_unit

UNITS = {
    "count": Unit(),
    "thousands": Unit(1000),
    "per-1000": Unit(per=1e3),
    "per-10k": Unit(per=1e4),
    "per-100k": Unit(per=1e5),
    "per-million": Unit(per=1e6),
}
_WEEK_DAYS = {
    "last-day": r"\b(week ?)?end(ing|ed|s)?( ?date)?\b|\bw/e\b|\bfin\b|wochenende|\bweek to\b",
    "first-day": r"\b(week ?)?(start(ing|s)?|begin(ning|s)?|commencing)( ?date)?\b|\bw/[bc]\b"
    r"|\bweek of\b|\bd[ée]but\b|beginn\b|\bsemaine du\b",
}
_DAYS = re.compile(
    r"(?<![\d/])\b(\d\d?|seven|sieben|sept) ?"
    r"(?:days?|d|t|tage?n?|(?<=7)j|(?<=7 )j|jours?|dias|días|giorni)\b"
    r"|\b(?:ma|avg|sum|roll|rolling|last) ?(7|14|28)\b|\b(7) ?(?:dma|dav|davg)\b"
)
_MEAN = re.compile(r"\b(avg|average|mean|smoothed|ma|7? ?(dma|dav|davg)|moyenne|mittel\w*|media)\b")
_ROLLING = re.compile(r"\b(rolling|moving|trailing|smoothed|glissante?s?|mobile|gleitend\w*)\b")
_WEEKLY = re.compile(r"\b(weekly|(per|last|past) week|hebdo\w*)\b")
_CUMULATIVE = re.compile(r"\b(cum|cumul\w*|kumul\w*|acumul\w*|running total|to date)\b")
_NEW = re.compile(
    r"^((daily |weekly |new )+(icu |hospital )?(admissions|cases|deaths)"
    r"|(daily |weekly )?(incid (hosp|rea|dc)|nouve(lles|aux) \w+))$"
)
_ADMISSIONS = re.compile(r"\b(admissions?|admitted)\b")
_TOTAL = re.compile(r"\b(total\w*|tot|so far|since|ever|ytd)\b")


def week_dated_by(said: str) -> str | None:
    """From the header of the dates, such as "Week ending"."""
    found = [day for day, words in _WEEK_DAYS.items() if re.search(words, plain_words(said))]
    return found[0] if len(found) == 1 else None


def in_people(case: Case, table: Table, source: Series, said: str, values: Floats) -> Floats:
    """The values, by region and day, as numbers of people. `said` describes them."""
    unit = UNITS[source.unit] if source.unit else stated_unit(said)
    # Modellers call plain counts incidence too.
    is_rate = bool(re.search("incidence", said, re.IGNORECASE)) and has_fractions(values)
    if unit.per == 0 or (is_rate and unit == Unit() and not source.unit):
        mend = 'choose a column of counts with `value`, or set `unit` to "per-100k" or the like'
        message = f'{quoted(said)} seems to be a rate; {mend}, or to "count"'
        raise InputError(table.problem(message))
    if unit != Unit() and not source.unit:
        how = f"per {unit.per:,.0f} people" if unit.per else f"in {unit.times:,.0f}s"
        table.notice(f"{quoted(said)} is read as {how} and turned into counts; else set `unit`")
    if unit.per:
        values = values * np.array([[region.population] for region in case.regions]) / unit.per
    return values * unit.times


def has_fractions(values: Floats) -> bool:
    known = values[np.nan_to_num(values) > 0]
    return bool((abs(known - known.round()) > 1e-6).sum() > len(known) / 2)


def counting(
    table: Table, source: Series, said: str, dates: Ints, values: Floats, weekly: bool
) -> dict[str, Any]:
    """`cumulative` and `rolling`, if the description of the values gives them."""
    text = plain_words(said)
    given = [getattr(source, key, None) for key in ("cumulative", "rolling")]
    if given[0] or given[1]:
        return {}
    # "Deaths within 28 days of a test" defines what is counted.
    span = _DAYS.search(re.sub(r"within \d+|(?<=deaths )(28|30|60)", "", text))
    number = next(filter(None, span.groups())) if span else ""
    days = int(number) if number.isdecimal() else 7 if number else None
    is_mean = bool(_MEAN.search(text))
    if _CUMULATIVE.search(text) and not days and hasattr(source, "cumulative"):
        if given[0] is None:
            table.notice(f"{quoted(said)} is read as running totals; else set `cumulative`")
        return {"cumulative": given[0] is None}
    if is_mean and not hasattr(source, "cumulative"):
        return {}
    if is_mean and (days == 7 or (weekly and (days or re.search(r"\b(day|daily)\b", text)))):
        rolling = "centred-mean" if re.search(r"\b(cent(e?red|ré\w*))\b", text) else "mean"
        table.notice(f"{quoted(said)} is read as a day's mean over 7 days; else set `rolling`")
        return {"rolling": rolling}
    if is_mean:
        table.notice(
            f"{quoted(said)} seems to be an average, and is read as it stands; set `rolling` to "
            '"mean" if it is a day\'s mean over the 7 days to its date, or to "none"'
        )
        return {"rolling": "none"}
    if days not in (None, 1, 7):
        mend = 'give daily or weekly counts, or set `rolling` to "none" if these are'
        raise InputError(table.problem(f"{quoted(said)} seems to be sums of {days} days; {mend}"))
    # A week's total on one day, and nothing on the others, adds up rightly as it is.
    is_lumped = (values == 0).sum() > 4 * (values > 0).sum() and not (
        (values[:, 1:] > 0) & (values[:, :-1] > 0)
    ).any()
    is_sum = days == 7 or _ROLLING.search(text) or _WEEKLY.search(text)
    if is_sum and not weekly and not is_lumped and (days or hasattr(source, "cumulative")):
        table.notice(
            f"{quoted(said)} is read as sums of the 7 days to each date; else set `rolling`"
        )
        return {"rolling": "sum"}
    if getattr(source, "cumulative", False) is not None:
        return {}
    if _NEW.search(text):
        return {"cumulative": False}
    # Plain "cases" and "deaths" often head totals. Plain "admissions" seldom does, but the values
    # of a rising wave cannot tell, so it is said.
    is_plain = _ADMISSIONS.search(text) and not _TOTAL.search(text)
    if is_plain and hardly_fall(values) and grow_as_a_wave(dates, values):
        table.notice(
            f"{quoted(said)} hardly ever falls, and is read as a rising wave of new counts; set "
            "`cumulative` to true if it is running totals, or else to false"
        )
        return {"cumulative": False}
    return {}
