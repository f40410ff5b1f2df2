"""What else could be done: the other plans that a report sets its result against."""

from collections.abc import Iterator
from dataclasses import dataclass

from npiplan.errors import InfeasibleError, InputError, Problem, StoppedError
from npiplan.methods import solve
from npiplan.report.summary import difference
from npiplan.report.view import Figures
from npiplan.report.wording import about, level_name
from npiplan.result import Result, Simulation
from npiplan.result.text import gap_percent, number
from npiplan.studies.deadline import Deadline
from npiplan.studies.frontier import Frontier, frontier
from npiplan.studies.policies import Policy, simple_policies
from npiplan.studies.supplies import supply_gains

_NO_TIME = "in the time allowed for this report"


@dataclass(frozen=True)
class Alternatives:
    sentences: list[str]
    figures: Figures
    frontier: Frontier | None
    trade_off: str
    supply_gains: list[str]


def alternatives_to(result: Result, seconds: float | None = None) -> Alternatives:
    if seconds is not None and not seconds >= 0:
        raise InputError(Problem("must be 0 or more", key="extra_seconds"))
    policies = simple_policies(result)
    gains = None
    if seconds is None:
        # Worked out once for the terminal, the workbook and the report, which then agree.
        gains, seconds = supply_gains(result), usual_allowance(result)
    deadline = Deadline(seconds)
    rows = [_row("This plan", result, _standing(result))]
    sentences = []
    if len(result.case.regions) > 1:
        sentence, other = _other_strategy(result, deadline)
        sentences.append(sentence)
        if other:
            national = other.case.strategy == "national"
            name = "One national plan" if national else "A plan for each region"
            rows.append(_row(name, other, _standing(other)))
    for policy in policies:
        sentences.append(_against_policy(result, policy))
        remark = " ".join([policy.description, *(f"It {fault}." for fault in policy.faults)])
        rows.append(_row(policy.name, policy.simulation, remark))
    note = "Means over the draws that the plan was chosen on." * (len(result.epidemic.draws) > 1)
    figures = Figures(["Plan", "Infections", "Deaths", "Cost", "Notes"], rows, note)
    if gains is None and not deadline.passed:
        gains = supply_gains(result, time_limit=deadline.share(2))
    supplies = gains.sentences if gains else []
    return Alternatives(sentences, figures, *_trade_off(result, deadline), supplies)


def usual_allowance(result: Result) -> float:
    """Seconds for all of a report's comparisons."""
    return min(max(result.seconds / 2, 3.0), 20.0)


def _row(name: str, plan: Simulation, remark: str) -> list[str]:
    totals = plan.totals
    return [name, about(totals["infections"]), about(totals["deaths"]), number(plan.cost), remark]


def _standing(result: Result) -> str:
    if result.status == "optimal":
        return "Proved the best of its kind."
    return f"Proved within {gap_percent(result.gap)} of the best of its kind."


def _other_strategy(result: Result, deadline: Deadline) -> tuple[str, Result | None]:
    national = result.case.strategy != "national"
    kind = "single national plan" if national else "plan that lets regions differ"
    try:
        if deadline.passed:
            raise StoppedError
        case = result.case.replace(strategy="national" if national else "regional")
        other = solve(case, time_limit=deadline.share(2))
    except InfeasibleError:
        return f"No {kind} can meet the same conditions.", None
    except InputError:
        # All else was checked with the result's own case.
        return f"No {kind} can meet the same conditions, as the pins differ by region.", None
    except StoppedError:
        return f"It is not compared with a {kind}: none was found {_NO_TIME}.", None
    if other.status == "optimal":
        return f"Against the best {kind}: {_gain(result, other)}.", other
    return (
        f"Against the best {kind} found {_NO_TIME}: {_gain(result, other)}. "
        f"That plan may be up to {gap_percent(other.gap)} from the best of its kind.",
        other,
    )


def _gain(result: Result, other: Simulation) -> str:
    gain = difference(result, other)
    if result.objective == "cost":
        return f"a cost of {number(result.cost)} instead of {number(other.cost)}, with {gain}"
    return gain


def _against_policy(result: Result, policy: Policy) -> str:
    rule = "tightening when intensive care fills"
    if policy.key == "constant":
        rule = f"{level_name(result.case, int(policy.simulation.levels[0, 0]))} throughout"
    sentence = f"Against {rule}: {_gain(result, policy.simulation)}."
    verdict = "overspends, at" if policy.overspends else "costs"
    sentence += f" That policy {verdict} {number(policy.simulation.cost)}"
    broken = len(policy.faults) > policy.overspends
    return sentence + ", and breaks a rule or limit" * broken + "."


def _trade_off(result: Result, deadline: Deadline) -> tuple[Frontier | None, str]:
    missing = None, f"The trade-off could not be drawn {_NO_TIME}; npiplan frontier gives it."
    if deadline.passed:
        return missing
    try:
        curve = frontier(result.case, time_limit=deadline.share(1))
    except StoppedError:
        return missing
    if len(curve.points) == 1:
        return None, "A larger budget would prevent nothing more, and no smaller one will do."
    if sum(point.value is not None for point in curve.points) < 2:
        return missing
    return curve, " ".join(
        ["Each point is the best plan found for its budget.", *_steps(result, curve)]
    )


def _steps(result: Result, curve: Frontier) -> Iterator[str]:
    """The budgets on either side of the plan's own."""
    own = result.cost if result.objective == "cost" else result.case.budget or 0.0
    solved = [(point.budget, point.value) for point in curve.points if point.value is not None]
    lower = [(budget, value) for budget, value in solved if budget < own * 0.98]
    higher = [(budget, value) for budget, value in solved if budget > own * 1.02]
    for budget, value in (*lower[-1:], *higher[:1]):
        yield f"A budget of {budget:.3g} would mean {about(value)} {curve.objective}."
