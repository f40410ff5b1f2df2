"""Which sequences the rules allow."""

import functools
import itertools
import math

from tests.brute.reading import SLACK, level_costs, levels, week_of


def runs(values):
    """(value, first position, length) of each run of equal values."""
    found, position = [], 0
    for value, run in itertools.groupby(values):
        found.append((value, position, len(list(run))))
        position += found[-1][2]
    return found


def broken_rules(case, region, sequence, costs=None):
    """The names of the rules that a sequence breaks in a region; `pins` stands for any pin."""
    rules = {"min_weeks": 2, "max_changes": math.ceil(case["weeks"] / 5)} | case.get("rules", {})
    for key in ("max_changes", "max_lockdown_weeks", "max_severity"):
        if key in region:
            rules[key] = region[key]
    past = len(region.get("history", []))
    whole = [*region.get("history", []), *sequence]
    locked = [levels(case)[level - 1].get("lockdown", False) for level in whole]
    lockdowns = [(first, length) for on, first, length in runs(locked) if on]
    steps = [whole[t - 1] - whole[t] for t in range(max(past, 1), len(whole))]
    costs = costs or level_costs(case)

    most = {
        "max_changes": sum(step != 0 for step in steps),
        "max_step_down": max(steps, default=0),
        "max_lockdown_weeks": sum(locked[past:]),
        "max_lockdown_run": max((n for first, n in lockdowns if first + n > past), default=0),
        "max_severity": sum(costs[level - 1] for level in sequence) / len(sequence) / SLACK,
    }
    broken = {key for key, value in most.items() if value > rules.get(key, math.inf)}
    # A run that ends just before week 1 is ended by the plan, so it counts.
    shortest = min(length for _, first, length in runs(whole) if first + length >= past)
    if shortest < min(rules["min_weeks"], len(whole)):
        broken.add("min_weeks")
    for (first, length), (then, _) in itertools.pairwise(lockdowns):
        if then >= past and then - first - length < rules.get("min_lockdown_gap", 0):
            broken.add("min_lockdown_gap")
    for pin in case.get("pins", []):
        codes, groups = pin.get("regions", []), pin.get("groups", [])
        if (codes or groups) and region["code"] not in codes and region.get("group") not in groups:
            continue
        first = week_of(case, pin["start"]) if "start" in pin else 1
        last = week_of(case, pin["end"]) if "end" in pin else case["weeks"]
        for week, level in enumerate(sequence, 1):
            if week in (pin.get("weeks") or range(first, last + 1)) and not (
                pin.get("min_level", 1) <= level <= pin.get("max_level", level)
                and level == pin.get("level", level)
            ):
                broken.add("pins")
    return broken


@functools.cache
def _with_few_changes(weeks, count, most):
    found = []
    for changes in range(min(most, weeks - 1) + 1):
        for cuts in itertools.combinations(range(1, weeks), changes):
            for chosen in itertools.product(range(1, count + 1), repeat=changes + 1):
                if all(a != b for a, b in itertools.pairwise(chosen)):
                    found.append(tuple(chosen[sum(c <= t for c in cuts)] for t in range(weeks)))
    return found


def sequences(case, unit):
    """Every sequence that the rules allow in all of some regions."""
    weeks, costs = case["weeks"], level_costs(case)
    general = case.get("rules", {}).get("max_changes", math.ceil(weeks / 5))
    found = _with_few_changes(weeks, len(costs), unit[0].get("max_changes", general))
    return [s for s in found if not any(broken_rules(case, region, s, costs) for region in unit)]
