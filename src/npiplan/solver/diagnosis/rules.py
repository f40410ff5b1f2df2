"""Saying why the rules and pins allow no sequence, and what would."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, Context

from npiplan.case import Case, lookup
from npiplan.errors import Obstacle, name_some
from npiplan.model.epidemic import TOLERANCE
from npiplan.rules.automaton import automata, default_changes, pinned_ranges
from npiplan.rules.constraints import Constraints
from npiplan.solver.units import Unit

_RULES = (
    "min_weeks",
    "max_changes",
    "max_lockdown_weeks",
    "max_lockdown_run",
    "min_lockdown_gap",
    "max_step_down",
)


def rounded_up(value: float) -> float:
    """Six figures, and never so much lower that the value would fail a check against it."""
    if not 0 < value < math.inf:
        return value
    return float(Context(6, ROUND_CEILING).create_decimal(float(value) * (1 - TOLERANCE / 2)))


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
        least = rounded_up(max(u.constraints.routes.cheapest[0] for u in too_severe) / case.weeks)
        regions = [index for unit in too_severe for index in unit.regions]
        codes, names = places(case, regions)
        key, setting = _setting(case, regions, "max_severity", least)
        message = f"Even the mildest sequence allowed in {names} is too severe; it takes {setting}."
        obstacles.append(Obstacle(key, message, codes, least))
    return obstacles


def budget_obstacle(case: Case, cost: float, what: str) -> Obstacle:
    """`cost` is the least that meets `what`: "the rules", or "the rules and limits"."""
    least = rounded_up(cost)
    message = f"A budget of {case.budget:g} is too small for any plan that meets {what}."
    if what == "the rules" and case.limits.given:
        return Obstacle("budget", f"{message} It takes at least {least:g}.")
    return Obstacle("budget", f"{message} The least budget that works is {least:g}.", nearest=least)


def places(case: Case, regions: list[int]) -> tuple[tuple[str, ...], str]:
    """Their codes, and their names for a sentence."""
    chosen = [case.regions[index] for index in regions]
    return tuple(region.code for region in chosen), name_some([region.name for region in chosen])


def _setting(case: Case, regions: list[int], rule: str, value: float) -> tuple[str, str]:
    """The key to change, and the change in words: a region's own value overrides the rules'."""
    given = {index: getattr(case.regions[index], rule, None) for index in regions}
    own = [index for index, cap in given.items() if cap is not None and cap < value]
    if not own:
        return f"rules.{rule}", f"{rule} = {value:g}"
    codes, names = places(case, own)
    key = f"regions.{codes[0]}.{rule}" if len(own) == 1 else f"regions.{rule}"
    if None in given.values() and _general(case, rule) < value:
        return key, f"{rule} = {value:g}, both in the rules and in the regions table for {names}"
    return key, f"{rule} = {value:g} (the regions table sets it for {names})"


def _general(case: Case, rule: str) -> float:
    """A cap as it applies to a region that has none of its own."""
    cap: float | None = getattr(case.rules, rule)
    if cap is None:
        return default_changes(case) if rule == "max_changes" else math.inf
    return cap


def _blocking(case: Case, units: list[Unit]) -> Iterator[Obstacle]:
    """Each single change that would leave these units a sequence."""
    own, regions = units[0].constraints, units[0].regions
    everywhere = [index for unit in units for index in unit.regions]
    codes, names = places(case, everywhere)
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
            key, setting = _setting(case, everywhere, rule, nearest)
            yield Obstacle(key, f"{opening}; one does with {setting}.", codes, nearest)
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
    rules = case.rules
    if rule.startswith("min") or _general(case, rule) < value:
        rules = rules.model_copy(update={rule: value})
    changed = automata(case.model_copy(update={"rules": rules, "regions": tuple(chosen)}))
    return replace(own, automata=tuple(dict.fromkeys(changed)))
