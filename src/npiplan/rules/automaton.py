"""The rules on one region's sequence, as a machine that reads one level a week."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from npiplan.case import Case, Region, lookup
from npiplan.compiled import Ints

NO_LEVEL = -1


class Memory(NamedTuple):
    """What the rules need to know of the weeks so far. A count no rule needs stays at 0."""

    level: int = NO_LEVEL
    owed: int = 0
    """Weeks the current level must still last."""
    changes: int = 0
    lockdown_weeks: int = 0
    lockdown_run: int = 0
    gap_owed: int = 0
    """Weeks without lockdown that must pass before another."""


@dataclass(frozen=True)
class Automaton:
    """One region's rules. Levels are counted from 0, and `None` is no rule."""

    lockdown: tuple[bool, ...]
    min_weeks: int
    max_changes: int | None
    max_lockdown_weeks: int | None
    max_lockdown_run: int | None
    min_lockdown_gap: int
    max_step_down: int | None
    start: Memory

    def read(self, memory: Memory, level: int) -> tuple[Memory, list[str]]:
        """The memory after one more week at a level, and the rules which that week breaks."""
        previous, owed, changes, lockdown_weeks, lockdown_run, gap_owed = memory
        broken = []
        if level == previous:
            owed = max(owed - 1, 0)
        else:
            if previous != NO_LEVEL:
                changes += self.max_changes is not None
                if owed:
                    broken.append("min_weeks")
                if self.max_changes is not None and changes > self.max_changes:
                    broken.append("max_changes")
                if self.max_step_down is not None and previous - level > self.max_step_down:
                    broken.append("max_step_down")
            owed = self.min_weeks - 1
        if self.lockdown[level]:
            if gap_owed and not self.lockdown[previous]:
                broken.append("min_lockdown_gap")
            gap_owed = self.min_lockdown_gap
            if self.max_lockdown_weeks is not None:
                lockdown_weeks += 1
                if lockdown_weeks > self.max_lockdown_weeks:
                    broken.append("max_lockdown_weeks")
            if self.max_lockdown_run is not None:
                lockdown_run += 1
                if lockdown_run > self.max_lockdown_run:
                    broken.append("max_lockdown_run")
        else:
            lockdown_run, gap_owed = 0, max(gap_owed - 1, 0)
        return Memory(level, owed, changes, lockdown_weeks, lockdown_run, gap_owed), broken


def automata(case: Case) -> list[Automaton]:
    """Each region's rules, with the weeks it has already served read in."""
    made: dict[tuple[object, ...], Automaton] = {}
    keys = [(r.history, r.max_changes, r.max_lockdown_weeks) for r in case.regions]
    for key, region in zip(keys, case.regions, strict=True):
        if key not in made:
            made[key] = _automaton(case, region)
    return [made[key] for key in keys]


def default_changes(case: Case) -> int:
    return math.ceil(case.weeks / 5)


def _automaton(case: Case, region: Region) -> Automaton:
    rules = case.rules
    caps = (region.max_changes, rules.max_changes, default_changes(case))
    lockdown_caps = (region.max_lockdown_weeks, rules.max_lockdown_weeks)
    fresh = Automaton(
        lockdown=tuple(level.lockdown for level in case.levels),
        min_weeks=min(rules.min_weeks, case.weeks + len(region.history)),
        max_changes=next(cap for cap in caps if cap is not None),
        max_lockdown_weeks=next((cap for cap in lockdown_caps if cap is not None), None),
        max_lockdown_run=rules.max_lockdown_run,
        min_lockdown_gap=rules.min_lockdown_gap or 0,
        max_step_down=rules.max_step_down,
        start=Memory(),
    )
    memory = fresh.start
    for level in region.history:
        memory, _ = fresh.read(memory, level - 1)
    # The caps on changes and lockdown weeks are for the weeks still to plan.
    return replace(fresh, start=memory._replace(changes=0, lockdown_weeks=0))


def pinned_ranges(case: Case) -> tuple[Ints, Ints]:
    """The lowest and highest level that the pins allow, from 0, by region and week."""
    shape = (len(case.regions), case.weeks)
    lowest, highest = np.zeros(shape, np.int8), np.full(shape, len(case.levels) - 1, np.int8)
    finder = lookup.RegionFinder(case.regions)
    for pin in case.pins:
        weeks = np.array(lookup.pin_weeks(case, pin), dtype=int) - 1
        cells = np.ix_(np.array(lookup.pin_regions(case, pin, finder)), weeks)
        low, high = lookup.pin_range(case, pin)
        lowest[cells] = np.maximum(lowest[cells], low - 1)
        highest[cells] = np.minimum(highest[cells], high - 1)
    return lowest, highest


def severity_caps(case: Case) -> list[float]:
    """Each region's cap on its mean severity; infinite where there is none."""
    general = math.inf if case.rules.max_severity is None else case.rules.max_severity
    return [general if r.max_severity is None else r.max_severity for r in case.regions]
