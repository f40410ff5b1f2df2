"""A stress test in words and aligned tables."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from npiplan.analysis.weighted import summary
from npiplan.presentation.text.layout import table
from npiplan.presentation.wording import counted, lacking, number, one_line, percent, quantity
from npiplan.result import Result
from npiplan.result.warnings import skewed

if TYPE_CHECKING:
    from npiplan.analysis.stress.answer import Stress

_MOST_REGIONS = 15
_MEASURES = {
    "infections": "Infections",
    "deaths": "Deaths",
    "overflow_deaths": "  for want of {}",
    "peak_icu_load": "Peak national intensive-care load",
}
_CHANCES = {
    "icu_overflow_chance": "Intensive care\noverflows",
    "icu_overflow_chance_from_week_3": "from\nweek 3",
    "ward_overflow_chance": "Wards\noverflow",
    "ward_overflow_chance_from_week_3": "from\nweek 3",
    "limits_met_chance": "Limits\nhold",
}
_LEFT_OUT = {
    "breaks a limit": "the plan breaks a limit that another plan would keep",
    "infeasible": "no plan meets the case",
    "stopped": "the time limit came before any plan",
    "refused": "the solver refused the case",
}


def text(stress: "Stress") -> str:
    parts = (_heading, _totals, _regions, _regret, _drivers)
    return "\n\n".join(filter(None, ("\n".join(part(stress)) for part in parts)))


def _heading(stress: "Stress") -> Iterator[str]:
    planned = stress.planned
    if stress.case.name:
        yield one_line(stress.case.name)
    standing = f": {planned.proof}" if isinstance(planned, Result) else ""
    criterion = stress.case.criterion
    value = quantity(stress.case, planned.value)
    mean = f"{value} {criterion.unit} on average, " * criterion.counts_health
    subject = "Trigger rule" if stress.rule else "Plan"
    yield f"{subject} on the case's own draws{standing}; {mean}cost {number(planned.cost)}."
    if stress.rule:
        costs = summary(stress.draws["cost"].to_numpy(), stress.bands.weights)
        mean, low, high = (number(float(costs[key])) for key in ("mean", "p05", "p95"))
        budget = "" if stress.case.budget is None else f"; the budget is {stress.case.budget:g}"
        yield f"Below, it costs {mean} on average, and {low} to {high} in 90% of draws{budget}."
    yield stress.bands.provenance


def _totals(stress: "Stress") -> Iterator[str]:
    rows, totals = [], stress.bands.totals.to_dict("records")
    for row in totals:
        figures = [row[key] for key in ("mean", "p05", "p50", "p95")]
        if row["measure"] == "peak_icu_load":
            figures = [percent(load, 0) for load in figures]
        if row["measure"] != "overflow_deaths" or row["mean"] > 0:
            rows.append([_MEASURES[row["measure"]].format(lacking(stress.case)), *figures])
    yield table(rows, ["", "Mean", "5%", "Median", "95%"])
    outcome = next(row for row in totals if row["measure"] == stress.outcome)
    if skewed(outcome["mean"], outcome["p50"]):
        yield "The worst draws lift the mean; the median is nearer the usual outcome."


def _chance(share: float) -> str:
    """Never rounded to a certainty that it is not."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else percent(share)


def _regions(stress: "Stress") -> Iterator[str]:
    regions, noun = stress.bands.by_pool, stress.bands.simulation.pools.noun
    shown = [
        name
        for name in _CHANCES
        if name in regions
        and regions[name].notna().any()
        and not (name.endswith("_3") and regions[name].equals(regions[name.split("_from")[0]]))
    ]
    if not shown:
        yield f"No {noun} has a limit on beds, so none can overflow."
        return
    order = [*shown, "peak_icu_load_p95"]
    worst = regions.sort_values(
        order, ascending=[name == "limits_met_chance" for name in order], kind="stable"
    )
    rows = [
        [
            row["name"],
            *(_chance(row[name]) for name in shown),
            *(percent(row[f"peak_icu_load_{key}"], 0) for key in ("p50", "p95")),
        ]
        for row in worst.head(_MOST_REGIONS).to_dict("records")
    ]
    yield table(
        rows, [noun.capitalize(), *(_CHANCES[name] for name in shown), "Peak load\nmedian", "95%"]
    )
    if len(regions) > _MOST_REGIONS:
        yield f"and {counted(len(regions) - _MOST_REGIONS, f'more {noun}')}; --out lists them all"
    if stress.margin is not None:
        points = min(100 * stress.margin, 100)
        yield f"With this many draws, a chance is good to ±{points:.0f} points, 19 times in 20."


def _regret(stress: "Stress") -> Iterator[str]:
    regret = stress.regret
    if regret is None:
        return
    equal = ", at the rule's cost in it" * bool(stress.rule and stress.case.criterion.needs_budget)
    yield f"Regret: extra {stress.case.objective} against the best plan for each draw{equal}"
    if "mean" in regret:
        mean, optimum = regret["mean"], regret["mean_optimum"]
        written = partial(quantity, stress.case)
        share = f" ({percent(mean / optimum)} of the mean optimum)" if optimum > 0 else ""
        figures = (
            f"mean {written(mean)}{share}, median {written(regret['p50'])}, "
            f"95% {written(regret['p95'])}, worst {written(regret['worst'])}"
        )
        yield f"  {figures}" if regret["proved"] else f"  at least: {figures}"
        if not regret["proved"]:
            most = written(regret["mean_at_most"])
            yield f"  Not every optimum is proved; the mean is at most {most}."
    for reason, weight in regret["left_out"].items():
        yield f"  Left out: {_chance(weight)} of draws, in which {_LEFT_OUT[reason]}."


def _clear(driver: dict[Any, Any], luck: float) -> bool:
    """One extreme draw can turn the means round, against what the ranks show."""
    correlation = driver["correlation"]
    return bool(abs(correlation) >= luck and (driver["high"] - driver["low"]) * correlation >= 0)


def _drivers(stress: "Stress") -> Iterator[str]:
    if stress.drivers.empty:
        yield f"{stress.outcome.capitalize()} are the same in every draw."
        return
    # Luck alone gives a correlation of up to twice the margin of a chance.
    luck = 2 * (stress.margin or 0)
    rows = [
        [row["parameter"], percent(row["share"], 0)]
        + ([row["low"], row["high"]] if _clear(row, luck) else [None, None])
        for row in stress.drivers.to_dict("records")
    ]
    means = [f"Mean {stress.outcome}\nin its low third", "\nhigh third"]
    yield table(rows, ["What matters most", "Share of\nvariation", *means])
    if any(row[-1] is None for row in rows):
        yield "A dash marks an effect that these draws cannot tell from luck."
