"""What a case's inputs imply as week 1 opens, in figures that an epidemiologist can judge."""

from typing import Any

import numpy as np

from npiplan.case import Case
from npiplan.compiled import Floats, Records
from npiplan.model.epidemic import epidemic_of
from npiplan.model.seir.model import infection_fatality
from npiplan.model.seir.start import daily_growth
from npiplan.model.seir.step import DAYS


def implications(case: Case) -> list[dict[str, Any]]:
    """By region, under the level in force and the case's own values, whatever its uncertainty.

    Raises `InputError` if the case, or one of its draws, cannot start.
    """
    first_week = case.model_copy(update={"weeks": 1, "aftermath": None})
    if case.uncertainty:
        epidemic_of(first_week)
    epidemic = epidemic_of(first_week.model_copy(update={"uncertainty": None}))
    week, start = epidemic.parameters[:, 0, 0], epidemic.start[:, 0]
    levels = np.array([region.level_in_force for region in case.regions])
    contact = np.maximum(1 - epidemic.reductions[levels - 1] * week["compliance"], 0)
    if epidemic.model.has_ceiling:
        contact = contact * start["susceptible"] / week["population"]
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = (_daily if case.model == "seir" else _weekly)(week, start, contact)
        growth = figures.pop("daily_log_growth")
        doubling = np.where(np.abs(growth) > 1e-9, np.log(2) / growth, np.inf)
    columns = {"level_in_force": levels, **figures, "doubling_days": doubling}
    rows = zip(case.regions, *(column.tolist() for column in columns.values()), strict=True)
    return [
        {"code": region.code, "name": region.name, **dict(zip(columns, row, strict=True))}
        for region, *row in rows
    ]


def _daily(week: Records, start: Records, contact: Floats) -> dict[str, Floats]:
    latent, infectious = 1 / week["onset"], 1 / week["removal"]
    infected, r0 = start["latent"] + start["infectious"], week["spread"] * infectious
    r_now = r0 * contact * (1 + 1000 * infected / week["population"]) ** -week["caution"]
    return {
        "infected": infected,
        "hospitalised": start["in_ward"] + start["in_icu"],
        "r0": r0,
        "r_now": r_now,
        "daily_log_growth": np.log1p(daily_growth(r_now, latent, infectious)),
        "generation_days": latent + infectious,
        "hospitalised_share": week["hospitalised_share"],
        "infection_fatality": infection_fatality(week),
    }


def _weekly(week: Records, start: Records, contact: Floats) -> dict[str, Floats]:
    outflow, dying = week["outflow"], 1 - week["survival"]
    admitted = np.where(outflow > 0, week["admission"] / outflow, 0)
    fatality = np.where(dying > 0, dying / (dying + week["survival"] * week["discharge"]), 0)
    return {
        "infected": start["infected"],
        "hospitalised": start["patients"],
        "r0": week["spread"] / outflow,
        "r_now": week["spread"] * contact / outflow,
        "daily_log_growth": np.log1p(week["spread"] * contact - outflow) / DAYS,
        "generation_days": DAYS / outflow,
        "hospitalised_share": admitted,
        "infection_fatality": admitted * fatality,
    }
