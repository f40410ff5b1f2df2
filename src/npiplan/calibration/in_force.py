"""The levels that were in force, by region and day."""

from dataclasses import dataclass

import numpy as np

from npiplan.calibration.series import days_in
from npiplan.calibration.series_columns import DATE_HEADERS, REGION_HEADERS, date_column
from npiplan.case import Case
from npiplan.case.lookup import RegionFinder, loose
from npiplan.case.table_source import TableSource
from npiplan.compiled import Ints
from npiplan.errors import InputError, Problem
from npiplan.io.cases.labels import place_column
from npiplan.io.tables import Table, read_table
from npiplan.io.tables.cells import quoted

UNKNOWN = -1
_EVERYWHERE = ("", "all", "national", "nation")


@dataclass(frozen=True)
class InForce:
    days: Ints
    """On which some level changes, in order."""
    levels: Ints
    """Counted from 0, by region: before the first of those days, then from each."""

    def before(self, day: int) -> "InForce":
        kept = int(np.searchsorted(self.days, day))
        return InForce(self.days[:kept], self.levels[:, : kept + 1])

    def changes_between(self, first: int, end: int) -> bool:
        """Whether any region goes from one known level to another."""
        levels = self.levels[:, slice(*np.searchsorted(self.days, (first, end)) + np.arange(2))]
        return bool(((np.diff(levels) != 0) & (levels[:, :-1] != UNKNOWN)).any())

    def daily(self, start: int, weeks: int) -> Ints:
        """By region, week and day of the week."""
        days = start + np.arange(7 * weeks).reshape(weeks, 7)
        return self.levels[:, np.searchsorted(self.days, days, side="right")]

    def weekly(self, start: int, weeks: int) -> Ints:
        """The level in force on most days of each week; the later one in a tie."""
        days = self.daily(start, weeks)[..., ::-1]
        commonest = (days[..., None] == days[..., None, :]).sum(axis=3).argmax(axis=2)
        return np.take_along_axis(days, commonest[..., None], axis=2)[..., 0]


def read_in_force(case: Case, source: TableSource | None, until: int) -> tuple[InForce, list[str]]:
    """The latest row that covers a region holds there; on one date, the narrowest."""
    if source is None:
        return InForce(np.zeros(0, int), np.zeros((len(case.regions), 1), int)), []
    table = read_table(source, expect=("date", "level", "region", "group"))
    places = _Places(case, table)
    names = {loose(name): level for level, name in enumerate(case.level_names)}
    changes: dict[tuple[int, int, tuple[int, ...]], int] = {}
    problems: list[Problem] = []
    for row, column, day, text in _entries(table):
        if day >= until:
            continue
        level = _level(text, names, len(case.levels))
        narrowness, regions, fault = places.of(row)
        if not day:
            fault = "has no date; give the day the level came into force"
        elif level is None:
            fault = f"{quoted(text)} is not a level; give 1 to {len(case.levels)} or a level's name"
        elif regions and changes.setdefault((day, narrowness, regions), level) != level:
            fault = "an earlier row gives another level for this place and date; keep one"
        if fault:
            problems.append(table.problem(fault, row, column if level is None else None))
    if problems:
        raise InputError(problems[:20])
    days = np.unique([day for day, _, _ in changes]).astype(int)
    levels = np.full((len(case.regions), len(days) + 1), UNKNOWN, np.int8)
    for (day, _, regions), level in sorted(changes.items()):
        levels[list(regions), np.searchsorted(days, day) + 1 :] = level
    return InForce(days, levels), table.notices


def _level(text: str, names: dict[str, int], count: int) -> int | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return names.get(loose(text))
    return int(number) - 1 if number in range(1, count + 1) else None


def _entries(table: Table) -> list[tuple[int, int, int, str]]:
    """The row, column, day and text of each level given."""
    if table.find("level", "niveau") is None and (dated := table.date_columns()):
        return [
            (row, column, date.toordinal(), text)
            for column, date in dated.items()
            for row, text in enumerate(table.text(column))
            if text
        ]
    column = table.column("level", "niveau")
    usual = table.find("date", *DATE_HEADERS)
    if usual is None and (start := table.find("start", "from")) is not None:
        days = days_in(table, start).tolist()
    else:
        days = days_in(*date_column(table)).tolist() if len(table) else []
    return [(row, column, days[row], text) for row, text in enumerate(table.text(column))]


class _Places:
    """The regions that each row speaks of."""

    def __init__(self, case: Case, table: Table) -> None:
        self.finder, self.everywhere = RegionFinder(case.regions), tuple(range(len(case.regions)))
        self.groups: dict[str, list[int]] = {}
        for index, region in enumerate(case.regions):
            if region.group:
                self.groups.setdefault(loose(region.group), []).append(index)
        own = table.find("region", *REGION_HEADERS)
        columns = (
            place_column(table, self.finder) if own is None else own,
            table.find("group", "groupe"),
        )
        self.labels = [[""] * len(table) if c is None else table.text(c) for c in columns]
        if columns == (None, None):
            self._refuse_unread_places(table)

    def _refuse_unread_places(self, table: Table) -> None:
        """Under a header that is not known, local levels would pass for national ones."""
        read = {table.find("level", "niveau"), *table.date_columns()}
        for column in set(range(len(table.cells))) - read:
            labels = set(table.text(column)) - {""}
            known = [self.finder.matches(x) or loose(x) in self.groups for x in labels]
            if sum(map(bool, known)) > len(labels) / 2:
                mend = "choose it with `columns.region`, or remove it"
                raise InputError(table.problem(f"seems to name regions; {mend}", column=column))

    def of(self, row: int) -> tuple[int, tuple[int, ...], str | None]:
        """How narrow the row is, its regions, and what is wrong with it if it has none."""
        region, group = self.labels[0][row], self.labels[1][row]
        if region and len(found := self.finder.matches(region)) == 1:
            return 2, tuple(found), None
        if members := self.groups.get(loose(region or group)):
            return 1, tuple(members), None
        if loose(region or group) in _EVERYWHERE:
            return 0, self.everywhere, None
        unknown = f"no group is called {quoted(group)}; mend it"
        fault = self.finder.mismatch(region) if region else unknown
        return 0, (), f"{fault} (`exclude` leaves rows out)"
