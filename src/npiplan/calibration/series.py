"""Reading a table of observations as values by region and date."""

import datetime
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from npiplan.calibration import not_known, stated
from npiplan.calibration.series_columns import DATE_HEADERS, REGION_HEADERS, date_column, regions_of
from npiplan.case import Case
from npiplan.case.lookup import RegionFinder
from npiplan.case.sources import Counts, Series
from npiplan.compiled import Flags, Floats, Ints
from npiplan.errors import InputError, name_some
from npiplan.io.cases.headers import SYNONYMS
from npiplan.io.cases.totals import is_total_label
from npiplan.io.tables import Table, read_table
from npiplan.io.tables.cells import quoted
from npiplan.io.tables.table import MOST_PROBLEMS
from npiplan.io.tables.units import Unit, description, stated_unit
from npiplan.presentation.wording import counted, region_labels

_VALUE_HEADERS = {
    "admissions": ("new admissions", "incid_hosp", "nouvelles hospitalisations"),
    "cases": ("new cases", "confirmed", "cas"),
    "hospitalised": (*SYNONYMS["hospitalised"], "occupancy", "hosp"),
    "deaths": ("new deaths", "incid_dc", "décès"),
    "icu_admissions": ("new icu admissions", "incid_rea"),
    "in_icu": ("icu", "icu patients", "rea"),
}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LONGEST = 20 * 366
_MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Readings:
    """A series as its file has it. Days are ordinals, as `datetime.date` counts them."""

    name: str
    days: Ints
    values: Floats
    """By region and day; NaN where the file has none."""

    def before(self, day: int) -> "Readings":
        kept = self.days < day
        kept[kept] = ~np.isnan(self.values[:, kept]).all(axis=0)
        return Readings(self.name, self.days[kept], self.values[:, kept])


class _Cells(NamedTuple):
    """The dates and values of a table, before its regions are known."""

    table: Table
    days: Ints
    values: Floats
    """By row, and by date if each has a column."""
    columns: set[int]
    said: str
    """What the headers say of the values."""
    dated_by: str | None
    """Which day of a week the headers say that the dates are."""
    names_weeks: bool


def is_weekly(days: Ints) -> bool:
    return len(days) > 1 and not (np.diff(days) % 7).any()


def date_of(day: int) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def days_in(table: Table, column: int) -> Ints:
    """0 where a row has no date."""
    dates = table.dates(column)
    return np.where(np.isnat(dates), 0, dates.astype(np.int64) + _EPOCH)


def read_series(case: Case, name: str, until: int) -> tuple[Readings, Series, list[str]]:
    """A series before a day, its settings with those that its headers state, and notices."""
    source: Series = getattr(case.observed, name)
    typed = {"region": source.region, "date": source.date}
    columns = {key: (header,) for key, header in typed.items() if header}
    value = {"value": source.value} if source.value else {}
    table = read_table(
        source.model_copy(update={"columns": source.columns | columns | value}),
        expect=("region", "date", "value", name, *REGION_HEADERS, *DATE_HEADERS),
    )
    if not len(table):
        raise InputError(table.problem("has a header and no rows; add one for each date"))
    dated = {} if "date" in table.source.columns else table.date_columns()
    across = {} if dated else _region_columns(case, table, name)
    found = _by_column(table, dated, until) if dated else _by_row(table, name, until, [*across])
    table, days, values = found.table, found.days, found.values
    places = (
        np.array([[*across.values()]])
        if across
        else regions_of(case, table, found.columns)[:, None]
    )
    regions = np.broadcast_to(places, values.shape)
    rows = np.broadcast_to(np.arange(len(table))[:, None], values.shape)
    kept = (regions >= 0) & ~np.isnan(values)
    days, places = np.unique(np.broadcast_to(days, values.shape)[kept], return_inverse=True)
    if len(days) and (np.ptp(days) > _LONGEST or np.ptp(days) * len(case.regions) > _MOST_CELLS):
        span = f"runs from {date_of(days[0])} to {date_of(days[-1])}, which is too long"
        raise InputError(table.problem(f"{span}; mend those dates, or leave out the oldest"))
    cells = regions[kept] * len(days) + places
    grid = _one_each(table, source, cells, values[kept], rows[kept], len(case.regions) * len(days))
    readings = Readings(name, days, grid.reshape(len(case.regions), len(days)))
    return *_as_stated(case, source, found, readings, until), table.notices


def _by_column(table: Table, dated: dict[int, datetime.date], until: int) -> _Cells:
    days = {c: date.toordinal() for c, date in dated.items() if date.toordinal() < until}
    first = next(iter(dated))
    said = ", ".join(filter(None, (*table.names[first][:-1], description(table))))
    dated_by = stated.week_dated_by(table.headers[first])
    values = _values(table, list(days), said)
    by_day = np.array([list(days.values())], int)
    return _Cells(table, by_day, values, set(dated), said, dated_by, bool(table.weeks()))


def _region_columns(case: Case, table: Table, name: str) -> dict[int, int]:
    """Each column's region, in a table with a row for each date and a column for each region."""
    if {"value", "region"} & set(table.source.columns):
        return {}
    if table.find("value", name, *_VALUE_HEADERS[name], "count") is not None:
        return {}
    finder, date = RegionFinder(case.regions), table.find("date", *DATE_HEADERS)
    found = {c: finder.matches(h) for c, h in enumerate(table.headers) if h and c != date}
    across = {column: matches[0] for column, matches in found.items() if len(matches) == 1}
    if across and (others := [quoted(table.label(c)) for c in found if c not in across]):
        table.notice(f"left out the columns that name none of the regions: {name_some(others)}")
    return across


def _by_row(table: Table, name: str, until: int, across: list[int]) -> _Cells:
    table, column = date_column(table)
    labels = table.text(column)
    if totals := set(filter(is_total_label, set(labels))):
        named = [
            f"{x} (row {row})" for x, row in zip(labels, table.rows, strict=True) if x in totals
        ]
        table.notice(f"left out as totals: {name_some(named)}")
        table = table.take(index for index, label in enumerate(labels) if label not in totals)
    days = days_in(table, column)
    if undated := int((days == 0).sum()):
        table.notice(f"left out {counted(undated, 'row')} with no date")
    dated_by = stated.week_dated_by(f"{table.headers[column]} {labels[0]}")
    names_weeks = bool(table.weeks(column))
    kept = np.flatnonzero((days > 0) & (days < until))
    table = table.take(kept.tolist())
    if across:
        said = description(table)
        values = _values(table, across, said)
        return _Cells(
            table, days[kept, None], values, {column, *across}, said, dated_by, names_weeks
        )
    columns = [table.named(header) for header in table.source.columns.get("value", ())]
    columns = columns or [table.column("value", name, *_VALUE_HEADERS[name], "count")]
    said = description(table, columns[0])
    values = _values(table, columns, said).sum(axis=1, keepdims=True)
    if len(table) and np.isnan(values).all():
        message = "has no value in any row; set `value` to the column that has them"
        raise InputError(table.problem(message, column=columns[0]))
    return _Cells(table, days[kept, None], values, {column, *columns}, said, dated_by, names_weeks)


def _values(table: Table, columns: list[int], said: str) -> Floats:
    unit = getattr(table.source, "unit", None)
    is_count = unit == "count" if unit else stated_unit(said) == Unit()
    values = table.block(columns, "count" if is_count else "any")
    if table.source.missing is None and (codes := not_known.codes_among(values)):
        coded = np.isin(values, codes)
        listed, cells = name_some([f"{c:.12g}" for c in codes]), counted(int(coded.sum()), "cell")
        table.notice(
            f"{listed} in {cells} is taken as a code for not known; list such codes in `missing`, "
            "or set it to []"
        )
        values[coded] = np.nan
    if huge := table.problems("is too large to count people; mend it", abs(values) > 1e15, columns):
        raise InputError(huge[:MOST_PROBLEMS])
    return values


def _as_stated(
    case: Case, source: Series, found: _Cells, readings: Readings, until: int
) -> tuple[Readings, Series]:
    """In people, with the settings that say how they are counted."""
    table, name, days = found.table, readings.name, readings.days
    weekly = is_weekly(days) or found.names_weeks
    values = stated.in_people(case, table, source, found.said, readings.values)
    settings: dict[str, Any] = stated.counting(table, source, found.said, days, values, weekly)
    rolling = settings.get("rolling", source.rolling)
    is_plain = not source.unit and not rolling and stated_unit(found.said) == Unit()
    if is_plain and isinstance(source, Counts) and stated.has_fractions(values):
        table.notice(
            "most values are not whole numbers, and are read as counts; set `unit` if they are "
            'rates, or `rolling` if they are averages, or else `unit` to "count"'
        )
    cumulative = settings.get("cumulative") or getattr(source, "cumulative", None)
    values = _without_zero_regions(case, table, source, values, bool(cumulative))
    if isinstance(source, Counts):
        dated_by = "first-day" if found.names_weeks else found.dated_by if weekly else None
        if dated_by and source.week_dated_by not in (None, dated_by) and not found.names_weeks:
            table.notice(
                f'its dates are headed as "{dated_by}", but `week_dated_by` says otherwise'
            )
        elif dated_by:
            settings["week_dated_by"] = dated_by
        return Readings(name, days, values), source.model_copy(update=settings)
    if (
        source.zeros != "real"
        and (zeros := not_known.false_zeros(values, 7 if weekly else 1, False)).any()
    ):
        table.notice(zeros_notice(zeros, days))
        values = np.where(zeros, np.nan, values)
    if found.names_weeks:
        table.notice("each week's patients are taken as those of its last day")
        days = days + 6
    return Readings(name, days, values / (7 if rolling == "sum" else 1)).before(until), source


def zeros_notice(zeros: Flags, days: Ints) -> str:
    dates = name_some([str(date_of(day)) for day in days[zeros.any(axis=0)][::-1]], 3)
    return (
        f"{counted(int(zeros.sum()), 'zero')} amid large values, on {dates}, taken as not known; "
        'set `zeros` to "real" if nobody was counted'
    )


def _without_zero_regions(
    case: Case, table: Table, source: Series, values: Floats, cumulative: bool
) -> Floats:
    population = np.array([region.population for region in case.regions], float)
    share = not_known.zero_throughout(values[:, -1:] if cumulative else values, population)
    if source.zeros == "unknown":
        return np.where(share[:, None] > 0, np.nan, values)
    if source.zeros is None and share.any():
        labels = [label for label, one in zip(region_labels(case), share, strict=True) if one]
        table.notice(
            f"every value is 0 in {name_some(labels)}, where the share by population would add up "
            f"to about {share.sum():,.0f}, as if counted elsewhere or not at all; the zeros are "
            'used, so set `zeros` to "unknown", or to "real" if they are'
        )
    return values


def _one_each(
    table: Table, source: Series, cells: Ints, values: Floats, rows: Ints, size: int
) -> Floats:
    """The value of each region and day, however many rows it has."""
    grid = np.full(size, np.nan)
    distinct, from_end = np.unique(cells[::-1], return_index=True)
    grid[distinct] = values[::-1][from_end]
    if source.repeats == "sum":
        grid[distinct] = np.bincount(cells, values, size)[distinct]
        return grid
    differing = np.flatnonzero(values != grid[cells])
    revised = len(np.unique(cells[differing]))
    # A few are revisions. Many are parts, such as sexes, which may or may not include a total.
    if source.repeats is None and revised > max(0.1 * len(distinct), 1):
        first, *_, last = rows[cells == cells[differing[0]]].tolist()
        raise InputError(table.problem(_which_rows(table, first, last), first))
    if len(cells) > len(distinct):
        repeats = counted(len(cells) - len(distinct), "value repeats", "values repeat")
        differ = (
            f"in {revised:,} they differ, and the last is used" if revised else "each counts once"
        )
        table.notice(f"{repeats} a region and date; {differ}")
    return grid


def _which_rows(table: Table, first: int, last: int) -> str:
    telling = [c for c, cells in enumerate(table.cells) if cells[first] != cells[last]]
    message = f"has the same region and date as row {table.rows[last]}, as many rows do; "
    if telling:
        column = min(telling, key=lambda c: len(set(table.cells[c])))
        example = f'where = {{ "{table.label(column)}" = "{table.text(column)[first]}" }}'
        message += f"keep one kind with, say, {example}, or "
    return message + 'set repeats = "sum" if they are parts with no total among them, or "last"'
