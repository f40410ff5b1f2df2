"""What was expected against what happened, and why regions move."""

from collections.abc import Iterator

import numpy as np

from npiplan.calibration.coverage import Coverage, by_day
from npiplan.calibration.observations import Observations
from npiplan.case import Case
from npiplan.compiled import Floats, Ints
from npiplan.presentation.wording import counted, percent, rough_percent
from npiplan.result import Result, Simulation
from npiplan.result.quantiles import quantiles
from npiplan.result.revision import RegionChange
from npiplan.steering.churn import Choice

_NOTABLE = 0.1
_NOTABLE_R = 0.05
_NOTABLE_REDUCTION = 0.02


def carried_on(levels: Ints, weeks: int) -> Ints:
    """Cut to so many weeks, or made up to them with the last level."""
    return levels[:, np.minimum(np.arange(weeks), levels.shape[1] - 1)]


def region_changes(
    previous: Result, result: Result, since: Ints, observations: Observations, announced: int
) -> Iterator[RegionChange]:
    """`since` holds the levels in force from the start of `previous` to that of `result`."""
    case, passed = result.case, since.shape[1]
    assert case.start
    ahead = previous.levels[:, passed:][:, : case.weeks]
    levels = np.hstack([since, previous.levels[:, passed:]])
    then = Simulation(previous.epidemic, levels, previous.allocation)
    day, weights = case.start.toordinal(), previous.epidemic.draws.weights
    daily = observations.complete(observations.fitted, day, [])
    counts, seen = daily.weekly(day - 7 * passed, passed)
    course = observations.signal.of(then.course)
    shares = Coverage(daily, day - 7 * passed, passed).shares(by_day(weights @ course, passed))
    covered = shares * ((seen > 0) | ~seen.any(axis=1, keepdims=True))
    expected = (course[..., :passed] * covered[:, None]).sum(axis=2)
    low, high = quantiles(expected, weights, (0.05, 0.95))

    week = min(passed, previous.case.weeks - 1)
    now = Simulation(result.epidemic, carried_on(levels[:, week:], case.weeks), result.allocation)
    r_then, r_now = _reproduction(then, week), _reproduction(now, 0)
    for row, code in enumerate(case.codes):
        differing = np.flatnonzero(
            ahead[row, :announced] != result.levels[row, :announced][: ahead.shape[1]]
        )
        change = RegionChange(
            code=code,
            expected=expected[row] @ weights,
            low=low[row] if len(weights) > 1 else None,
            high=high[row] if len(weights) > 1 else None,
            observed=counts[row].sum() if seen[row].any() else None,
            weeks_observed=int((seen[row] > 0).sum()),
            r_expected=r_then[row],
            r_now=r_now[row],
            followed=bool((since[row] == previous.levels[row, :passed]).all()),
            announced=tuple((ahead[row] + 1).tolist()),
            moves_in_week=int(differing[0]) + 1 if len(differing) else None,
            why=None,
        )
        if len(differing):
            costs = result.epidemic.level_costs
            stricter = costs[result.levels[row, differing[0]]] > costs[ahead[row, differing[0]]]
            why = _why(change, bool(stricter), observations.fitted, case)
            change = change.model_copy(update={"why": why})
        yield change


def _reproduction(plan: Simulation, week: int) -> Floats:
    return np.asarray(plan.course["reproduction_number"][:, :, week] @ plan.epidemic.draws.weights)


def _why(change: RegionChange, stricter: bool, series: str, case: Case) -> str:
    """The news that points the way it moves. With none, the cause lies outside the region."""
    sign, reasons = 1 if stricter else -1, []
    if change.observed is not None and change.expected > 0:
        surprise = change.observed - change.expected
        if sign * surprise > max(_NOTABLE * change.expected, 2 * np.sqrt(change.expected)):
            side = "above" if stricter else "below"
            reasons.append(f"{series} were {abs(surprise) / change.expected:.0%} {side} expected")
    if sign * (change.r_now - change.r_expected) > _NOTABLE_R:
        reasons.append(f"R would be {change.r_now:.2f}, not {change.r_expected:.2f}")
    if not change.followed:
        reasons.append("the levels in force were not the plan's")
    if reasons:
        return "; ".join(reasons)
    if case.budget is None:
        return "no news of its own points that way; the refitted outlook favours it"
    use = "does more here now" if stricter else "does more elsewhere or later"
    return f"no news of its own points that way; on the new fit, what is left of the budget {use}"


def level_notes(before: Case, after: Case) -> Iterator[str]:
    moved = [
        f"{name} {percent(new, 0)} (was {percent(old, 0)})"
        for name, old, new in zip(
            after.level_names, before.level_reductions, after.level_reductions, strict=False
        )
        if abs(new - old) >= _NOTABLE_REDUCTION
    ]
    if moved:
        yield f"The fit now puts the levels' reductions at: {'; '.join(moved)}."


def decision(choice: Choice, weeks: int, margin: float, moves: int) -> str:
    if not weeks:
        return "No week was held as announced, so this is simply the best plan found."
    announced = "the announced week" if weeks == 1 else f"the {weeks} announced weeks"
    gain = f"{rough_percent(choice.gain or 0)} of the {choice.result.case.objective}"
    move, bar = counted(moves, "region moves", "regions move"), rough_percent(margin)
    if choice.outcome == "forced" and choice.result.stop_reason == "interrupted":
        return f"{move}: the search was stopped before it had tried to keep {announced}."
    return {
        "unchanged": f"No region moves: the best plan found keeps {announced}.",
        "kept": f"No region moves: changing {announced} would save {gain}, within the margin of "
        f"{bar}.",
        "changed": f"{move}: changing {announced} saves up to {gain}, above the margin of {bar}.",
        "forced": f"{move}: no plan was found that keeps {announced} within the rules, the limits "
        "and the budget.",
    }[choice.outcome]
