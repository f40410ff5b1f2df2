"""Warnings about what a plan leaves behind, and what it counts on."""

from collections.abc import Iterator

import numpy as np

from npiplan.case import Case
from npiplan.case.sections import LIMIT_KEYS, WAVE_RATIO
from npiplan.presentation.wording import about, aftermath_rule, number
from npiplan.result.warnings.run import Run

HANDFUL = 5
"""Infected people. With so few, chance and one arrival from outside matter more than the model."""


def _end_conditions(case: Case) -> str:
    """The settings that make a plan answer for its ending, of those that the case lacks."""
    ratio, peak = case.limits.final_infected_ratio, case.limits.peak_infected_ratio
    wanted = ["aftermath.weeks=8"] * (not case.aftermath_weeks)
    wanted += ["limits.final_infected_ratio=1"] * (ratio is None or ratio > 1)
    wanted += [f"limits.peak_infected_ratio={WAVE_RATIO:g}"] * (peak is None)
    return " and ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))


def growth(run: Run) -> Iterator[str]:
    case, simulation = run.case, run.simulation
    at_level = bool(case.aftermath_weeks and case.aftermath and case.aftermath.level)
    held = bool(case.aftermath_weeks) and not at_level
    end = case.weeks + case.aftermath_weeks * at_level
    before = run.course["infected"][:, :, end - 1] @ run.weights
    after = simulation.epidemic.model.infected_after(run.course, end - 1) @ run.weights
    growing = after > before * (1 + 1e-6)
    if held:
        # Its weeks are counted, and `holding_sentence` names the regions that end higher.
        growing &= simulation.ends_higher & _country_is_rising(run)
    if growing.any():
        by_draw = run.course["reproduction_number"][growing, :, end - 1]
        cause = "through imported infections"
        if (fastest := (by_draw @ run.weights).max()) > 1:
            cause = f"R up to {number(fastest, 2)}"
        if fastest < 1.005 and len(run.weights) > 1 and by_draw.max() > 1:
            cause = "R is above 1 in some draws"
        what, effect = "horizon", f"Infections after week {end} are not counted"
        if held:
            what = "plan"
            effect = f"From week {end + 1} {aftermath_rule(case)}, by measures that are not costed"
        elif at_level:
            what = "aftermath"
            effect += "; check that aftermath.level is what would follow the plan"
        elif wanted := _end_conditions(case):
            effect += f"; to make the plan answer for them, set {wanted}"
        where = run.names(growing, after - before)
        if growing.all() and len(growing) > 2:
            where = f"all {len(growing):,} regions"
        first = run.course["infected"][growing, :, 0].sum(axis=0) @ run.weights
        yield (
            f"The epidemic is growing when the {what} ends ({cause}) in {where}. By then "
            f"{about(after[growing].sum())} are infected there, against {about(first)} in week 1. "
            f"{effect}."
        )
    elif not simulation.outcomes["infections"].any():
        yield "No one is infected in any region, so restrictions change nothing."


def _country_is_rising(run: Run) -> bool:
    """As the plan ends, in half the draws or more, and past where it began."""
    last, infected = run.case.weeks - 1, run.course["infected"].sum(axis=0)
    after = run.simulation.epidemic.model.infected_after(run.course, last).sum(axis=0)
    return bool((after > np.maximum(infected[:, 0], infected[:, last])) @ run.weights >= 0.5)


def final_r_alone(case: Case) -> Iterator[str]:
    limits = case.limits
    others = limits.final_infected_ratio, limits.final_infected_per_100k
    if limits.final_r is not None and others == (None, None):
        yield (
            "limits.final_r is the only end condition. A plan can meet it by a lockdown in its "
            "last weeks, however many are infected by then; set "
            f"{_end_conditions(case)} instead."
        )


def met_by_a_wave(run: Run) -> Iterator[str]:
    """A limit on the end alone rewards letting the epidemic burn out."""
    plan, limits = run.simulation, run.case.limits
    if (ratio := limits.final_infected_ratio) is None or limits.peak_infected_ratio is not None:
        return
    wave = WAVE_RATIO * max(ratio, 1)
    if (where := plan.has_wave(wave) & ~plan.passes("final_infected_ratio", ratio)).any():
        peaks = plan.limited[LIMIT_KEYS.index("peak_infected_ratio")] @ run.weights
        yield (
            f"The plan meets limits.final_infected_ratio only after a wave in "
            f"{run.names(where, peaks)}: the infected rise to as much as "
            f"{about(peaks[where].max(), 2)} times their start. That limit alone can cost lives, "
            f"since an epidemic that burns out ends low; set limits.peak_infected_ratio={wave:g} "
            "with it."
        )


def near_extinction(run: Run) -> Iterator[str]:
    """Weeks in which a region with next to no one infected has eased enough for a new wave."""
    epidemic, weeks = run.simulation.epidemic, run.case.weeks
    infected = run.weights @ run.course["infected"][:, :, :weeks]
    fallen = (infected <= HANDFUL) & (infected < np.maximum.accumulate(infected, axis=1))
    reductions = epidemic.reductions[run.simulation.levels]
    eased = reductions < np.maximum.accumulate(reductions, axis=1)
    spreading = run.weights @ run.course["reproduction_number"][:, :, :weeks] > 1
    imported = run.weights @ epidemic.parameters["imported"][:, :, :weeks]
    no_more_imports = imported[:, ::-1].cumsum(axis=1)[:, ::-1] == 0
    if (counting := (fallen & eased & spreading & no_more_imports).any(axis=1)).any():
        yield (
            f"The plan counts on near-extinction in {run.names(counting)}: it eases once the "
            f"infected fall to {HANDFUL} or fewer, and the case has no infections from outside. "
            "A few would restart the epidemic; set disease.imported_per_100k, such as to 1."
        )
