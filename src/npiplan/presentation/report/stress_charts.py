"""Charts of what `stress` returns."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from npiplan.analysis.plan_statistics import median
from npiplan.presentation.report import theme
from npiplan.presentation.report.peak_chart import FULLEST
from npiplan.presentation.report.theme import TIP, Spec, amount, bars, framed, label
from npiplan.presentation.report.trajectory_charts import course_title
from npiplan.presentation.report.week_charts import Line, lines_chart
from npiplan.presentation.wording import about, counted, number, region_names, rough_percent

if TYPE_CHECKING:
    from npiplan.analysis.stress.answer import Stress


def _stress_band(measure: str, name: str, stress: "Stress") -> Spec:
    bands = stress.bands
    weekly = bands.weekly[bands.weekly["measure"] == measure]
    spread = weekly[["p05", "p95"]].to_numpy(float).T
    line = Line("Mean", theme.MAIN, weekly["mean"].to_numpy(float), spread)
    note = f"Mean and middle 90% of {counted(bands.count, 'fresh draw' if bands.fresh else 'draw')}"
    title = course_title(name, line.values)
    if measure == "icu_demand":
        title = f"At the peak, {about(line.values.max())} patients need intensive care"
    notes = [f"{name} each week", note]
    return lines_chart(stress.case, title, notes, [line], int(bands.weekly["week"].max()))


def _stress_overflow(stress: "Stress") -> Spec:
    pools = stress.bands.simulation.pools
    chances = stress.bands.by_pool["icu_overflow_chance"].to_numpy(float)
    names = pools.names(region_names(stress.case))
    order = np.argsort(-chances, kind="stable")[:FULLEST]
    rows = [(names[index], chances[index], rough_percent(chances[index])) for index in order]
    among = counted(len(names), pools.noun)
    notes = [f"The {FULLEST} likeliest of {among}"] * (len(names) > FULLEST)
    title = "Intensive care overflows in none of the draws"
    if rows[0][1] > 0:
        title = label(f"Overflow is likeliest in {rows[0][0]}, at {rows[0][2]}")
    return bars(title, ["Chance that intensive care overflows", *notes], rows, shares=True)


def _stress_drivers(stress: "Stress") -> Spec:
    drivers = zip(stress.drivers["parameter"], stress.drivers["share"], strict=True)
    rows = [(name, share, rough_percent(share)) for name, share in drivers if np.isfinite(share)]
    note = f"Share of the variation in {stress.outcome} that each explains alone"
    most = max(rows, key=lambda row: row[1], default=None)
    title = label(f"{most[0]} matters most") if most else "No one input explains the variation"
    return bars(title, [note], rows, shares=True)


def _stress_regret(stress: "Stress") -> Spec:
    draws = stress.draws[stress.draws["regret"].notna()]
    regrets, weights = draws["regret"].to_numpy(float), draws["weight"].to_numpy(float)
    shares, edges = np.histogram(regrets, 12, weights=weights)
    rows = [
        {"low": low, "high": high, "share": share, "zero": 0}
        | {"tip": f"Regret of {number(low)} to {number(high)}: {rough_percent(share)} of draws"}
        for (low, high), share in zip(pairwise(edges.tolist()), shares.tolist(), strict=True)
        if share
    ]
    encoding = {
        "x": amount("low", f"Regret, in {stress.case.objective}"),
        "x2": {"field": "high"},
        "y": amount("share", "Share of draws", format=".0%"),
        "y2": {"field": "zero"},
        **TIP,
    }
    title = "No draw's own best plan was found"
    if weights.sum() > 0:
        middle, most = number(median(regrets, weights / weights.sum())), number(regrets.max())
        title = f"Regret is {middle} or less in half the draws, and at most {most}"
    notes = ["How much worse the plan is than each draw's own best"]
    if unproved := int((stress.draws["status"] != "optimal").sum()):
        notes.append(f"Unknown, or perhaps larger, in {counted(unproved, 'draw')}")
    mark = {"type": "rect", "stroke": "white"}
    return framed(title, notes, data={"values": rows}, mark=mark, encoding=encoding)


STRESS_CHARTS: dict[str, Callable[[Any], Spec]] = {
    "infections": partial(_stress_band, "new_infections", "New infections"),
    "deaths": partial(_stress_band, "deaths", "Deaths"),
    "load": partial(_stress_band, "icu_demand", "Patients needing intensive care"),
    "overflow": _stress_overflow,
    "drivers": _stress_drivers,
    "regret": _stress_regret,
}
