"""Saying why no plan meets a case, and what would."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from npiplan.case import Case, lookup
from npiplan.case.sections import LIMIT_KEYS
from npiplan.compiled import Floats, Ints
from npiplan.epidemic.arrays import TOLERANCE, Epidemic
from npiplan.epidemic.course import limited_measures, run
from npiplan.errors import Obstacle, name_some
from npiplan.options.constraints import Constraints
from npiplan.options.units import Supplies, Unit
from npiplan.rules.automaton import automata, pinned_ranges
from npiplan.solver.search import Search, Standing
from npiplan.solver.workers import Workers

_RULES = (
    "min_weeks",
    "max_changes",
    "max_lockdown_weeks",
    "max_lockdown_run",
    "min_lockdown_gap",
    "max_step_down",
)
_PRECISION = 1e-6


def rounded_up(value: float) -> float:
    """Six figures, and never so much lower that the value would fail a check against it."""
    if not 0 < value < math.inf:
        return value
    place = 10.0 ** (math.floor(math.log10(value)) - 5)
    return float(f"{math.ceil(value * (1 - TOLERANCE / 2) / place) * place:.6g}")


def rule_obstacles(case: Case, units: list[Unit]) -> list[Obstacle]:
    """What leaves a unit with no allowed sequence at all."""
    blocked: dict[int, list[Unit]] = {}
    too_severe = []
    for unit in units:
        if unit.constraints.graph is None:
            blocked.setdefault(id(unit.constraints), []).append(unit)
        elif unit.constraints.routes.cheapest[0] > unit.cap:
            too_severe.append(unit)
    obstacles = [found for alike in blocked.values() for found in _blocking(case, alike)]
    if too_severe:
        least = rounded_up(
            max(unit.constraints.routes.cheapest[0] for unit in too_severe) / case.weeks
        )
        codes, names = _places(case, [index for unit in too_severe for index in unit.regions])
        message = (
            f"The mildest sequence allowed in {names} is above max_severity. "
            f"The nearest value that can be met is {least:g}."
        )
        obstacles.append(Obstacle("rules.max_severity", message, codes, least))
    return obstacles


def _places(case: Case, regions: list[int]) -> tuple[tuple[str, ...], str]:
    chosen = [case.regions[index] for index in regions]
    return tuple(region.code for region in chosen), name_some([region.name for region in chosen])


def _blocking(case: Case, units: list[Unit]) -> Iterator[Obstacle]:
    """Each single change that would leave these units a sequence."""
    own, regions = units[0].constraints, units[0].regions
    codes, names = _places(case, [index for unit in units for index in unit.regions])
    past = " after the weeks already served" * any(case.regions[i].history for i in regions)
    opening = f"No sequence of levels in {names} meets the pins and rules{past}"
    mends = 0
    for rule in _RULES:
        given = [value for rules in own.automata if (value := getattr(rules, rule)) is not None]
        if not given:
            continue
        longest = case.weeks + len(case.levels) + max(len(case.regions[i].history) for i in regions)
        looser = range(min(given) + 1, longest + 1)
        if rule.startswith("min"):
            looser = range(min(max(given) - 1, longest), (rule == "min_weeks") - 1, -1)
        if looser and _with_rule(case, own, regions, rule, looser[-1]).graph:
            nearest = next(v for v in looser if _with_rule(case, own, regions, rule, v).graph)
            mends += 1
            yield Obstacle(
                f"rules.{rule}", f"{opening}; one does with {rule} = {nearest}.", codes, nearest
            )
    for number, pin in enumerate(case.pins, 1):
        others = case.model_copy(update={"pins": case.pins[: number - 1] + case.pins[number:]})
        lowest, highest = pinned_ranges(others)
        low, high = lowest[regions].max(axis=0).tolist(), highest[regions].min(axis=0).tolist()
        if replace(own, lowest=tuple(low), highest=tuple(high)).graph:
            mends += 1
            label = lookup.pin_label(number, pin)
            yield Obstacle(f"pins.{number}", f"{opening}; one does without {label}.", codes)
    if not mends:
        yield Obstacle("rules", f"{opening}, and no one change mends it; loosen several.", codes)


def _with_rule(
    case: Case, own: Constraints, regions: list[int], rule: str, value: int
) -> Constraints:
    """The weeks already served are read again, since what they still owe depends on the rules."""
    chosen = []
    for index in regions:
        region = case.regions[index]
        if getattr(region, rule, None) is not None:
            region = region.model_copy(update={rule: max(value, getattr(region, rule))})
        chosen.append(region)
    rules = case.rules.model_copy(update={rule: value})
    changed = automata(case.model_copy(update={"rules": rules, "regions": tuple(chosen)}))
    return replace(own, automata=tuple(dict.fromkeys(changed)))


class _Probe:
    """Asks how low one limit can be set for some units, whatever the budget."""

    def __init__(self, epidemic: Epidemic, supplies: Supplies, workers: Workers) -> None:
        self._epidemic, self._supplies, self._workers = epidemic, supplies, workers

    def lowest(self, units: list[Unit], key: int, limits: Floats) -> dict[int, float] | None:
        """Each region's measure under a plan whose worst region is as low as can be.

        Stops early at a plan that meets the limit; `None` if no plan meets the other limits.
        """
        trial = limits.copy()
        trial[key] = np.inf
        best = self._measures(units, key, trial)
        low, halve = float(limits[key]), False
        while best and (high := max(best.values())) > low * (1 + 2 * _PRECISION) + 1e-300:
            if self._workers.stopped():
                break
            # Just under the best settles it if that is the lowest; halving bounds the wait if not.
            trial[key] = (low + high) / 2 if halve else high * (1 - _PRECISION)
            trial[key] = min(trial[key], 1e100)
            if better := self._measures(units, key, trial):
                best = better
            elif trial[key] == 1e100:
                break
            else:
                low = float(trial[key])
            halve = not halve
        return best

    def meets(self, units: list[Unit], limits: Floats) -> bool:
        return self._measures(units, 0, limits) is not None

    def _measures(self, units: list[Unit], key: int, limits: Floats) -> dict[int, float] | None:
        search = Search(self._epidemic, self._supplies, units, "cost", limits.copy(), self._workers)
        standing = Standing()
        search.prepare()
        search.close(
            standing, None, 0.1, lambda: bool(standing.best) or standing.bound > search.dearest
        )
        if standing.best is None:
            return None
        measures: dict[int, float] = {}
        for unit, option in zip(units, standing.best.options, strict=True):
            own = self._needed(unit, option.sequences[0], option.packages[0], key, limits)
            measures.update(zip(unit.regions, own.tolist(), strict=True))
        return measures

    def _needed(
        self, unit: Unit, sequence: Ints, packages: Ints, key: int, limits: Floats
    ) -> Floats:
        """By region: the lowest limit that one option meets in enough of the draws."""
        epidemic, count = self._epidemic, len(unit.regions)
        weights = epidemic.draws.weights
        weeks = unit.weeks.reshape(count, -1, len(weights), unit.weeks.shape[1])[
            np.arange(count), packages
        ]
        reductions = np.tile(epidemic.reductions[sequence], (count, 1))
        course = run(epidemic.linear, weeks, epidemic.start[unit.regions], reductions)
        measures = limited_measures(course, weeks["population"][:, 0, 0], len(sequence))
        lost = np.delete(measures > limits[:, None, None], key, axis=0).any(axis=0)
        values = np.where(lost, np.inf, measures[key])
        order = np.argsort(values, axis=1)
        enough = weights[order].cumsum(axis=1) >= epidemic.case.limits.probability - TOLERANCE
        needed: Floats = np.take_along_axis(values, order, axis=1)[
            np.arange(count), enough.argmax(axis=1)
        ]
        return needed


def limit_obstacles(
    epidemic: Epidemic, supplies: Supplies, failed: Search, workers: Workers
) -> list[Obstacle]:
    """Which limits cannot be met and where, once it is proved that together they cannot."""
    case, limits = epidemic.case, epidemic.limits
    probe = _Probe(epidemic, supplies, workers)
    suspects = [[source.unit] for source in failed.sources if not len(source.menu.severity)]
    if supplies.kinds:
        suspects = [[source.unit for source in failed.sources]]
    keys = np.flatnonzero(np.isfinite(limits)).tolist()
    # By key, and by whether it takes the other limits to make it fail.
    beyond: dict[tuple[int, bool], dict[int, float]] = {}
    with workers.interruptible():
        for units in suspects:
            if workers.stopped() or (not supplies.kinds and probe.meets(units, limits)):
                continue
            for together in (False, True)[: len(keys)]:
                found = False
                for key in keys:
                    kept = np.where(together | (np.arange(len(limits)) == key), limits, np.inf)
                    measures = probe.lowest(units, key, kept) or {}
                    if over := {r: v for r, v in measures.items() if v > limits[key]}:
                        beyond.setdefault((key, together), {}).update(over)
                        found = True
                if found:
                    break
    obstacles = [
        _limit_obstacle(
            case, LIMIT_KEYS[key], over, together, bool(supplies.kinds), workers.stopped()
        )
        for (key, together), over in sorted(beyond.items())
    ]
    if obstacles:
        return obstacles
    codes, names = _places(case, [i for units in suspects for unit in units for i in unit.regions])
    message = f"No plan meets all the limits in {names}, whatever the budget; loosen several."
    return [Obstacle("limits", message, codes)]


def _limit_obstacle(
    case: Case, key: str, over: dict[int, float], together: bool, shared: bool, cut_short: bool
) -> Obstacle:
    worst = sorted(over, key=lambda index: -over[index])
    figures = [
        f"{case.regions[i].name} ({f'{rounded_up(over[i]):g}' if over[i] < math.inf else 'no beds'})"
        for i in worst
    ]
    message = (
        f"No plan keeps {key} within {getattr(case.limits, key):g}"
        + " along with the other limits" * together
        + ", whatever the budget"
        + " and wherever the supplies go" * shared
        + f". At best it is passed in {name_some(figures)}. "
    )
    nearest = rounded_up(over[worst[0]])
    if nearest == math.inf:
        message += "No value can be met where patients find no beds at all: add beds, or merge such regions into their neighbours."
    elif cut_short:
        message += f"Time ran out before every region was examined; those need at most {nearest:g}."
    else:
        message += f"The nearest value that can be met is {nearest:g}."
    known = nearest if nearest < math.inf and not cut_short else None
    return Obstacle(f"limits.{key}", message, tuple(case.regions[i].code for i in worst), known)
