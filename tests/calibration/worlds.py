"""Epidemics with known parameters, written out as the files an analyst would have.

The weekly step is written again here from the model's equations, and shares no code with the fit.
"""

import datetime
from dataclasses import dataclass

import numpy as np

from npiplan import Case

FIRST = datetime.date(2021, 1, 4)
REDUCTIONS = np.array([0, 0.2, 0.3, 0.5, 0.8])
SEVERE = 0.1832
LEVELS = (1, 1, 1, 1, 1, 2, 2, 5, 5, 5, 4, 4, 4, 4, 1, 1)


def day(week, offset=0):
    return FIRST + datetime.timedelta(weeks=week, days=offset)


@dataclass
class World:
    """Arrays are by region and week."""

    population: np.ndarray
    levels: tuple
    transmission: np.ndarray
    compliance: np.ndarray
    expected: dict
    observed: dict

    @property
    def codes(self):
        return [f"{index + 1:02}" for index in range(len(self.population))]

    def rows(self, name, offset=0):
        return [
            (code, day(week, offset), int(value))
            for code, values in zip(self.codes, self.observed[name], strict=True)
            for week, value in enumerate(values)
        ]

    def case(self, folder, series=("admissions",), **keys):
        observed = {"in_force": write(folder / "levels.csv", "date,level", self.changes())}
        for name in series:
            # Patients are counted on the eve of each week.
            rows = self.rows(name, -1 if name == "hospitalised" else 0)
            observed[name] = {"file": write(folder / f"{name}.csv", "region,date,value", rows)}
        if "cases" in series:
            observed["cases"]["reporting_share"] = 0.3
        regions = [
            {"code": code, "group": f"Group {index // 6}", "population": people}
            for index, (code, people) in enumerate(zip(self.codes, self.population, strict=True))
        ]
        return Case(weeks=6, budget=5, regions=regions, observed=observed).replace(keys)

    def changes(self):
        return [(day(week), level) for week, level in enumerate(self.levels)]


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return str(path)


def world(seed, regions=12, levels=LEVELS, drift=0.0, discharge=0.5992, survival=0.9381, size=1e6):
    """`drift` is the weekly standard deviation of a national and of each regional wander."""
    random = np.random.default_rng(seed)
    groups, weeks = np.arange(regions) // 6, len(levels)

    def pooled(national, spread):
        return (
            national + random.normal(0, spread, regions)[groups] + random.normal(0, spread, regions)
        )

    population = np.round(size * random.lognormal(0, 0.8, regions))
    wander = np.zeros((regions, weeks))
    for week in range(1, weeks):
        shocks = random.normal(0, drift) + random.normal(0, drift, regions)
        wander[:, week] = 0.7 * wander[:, week - 1] + shocks
    transmission = np.exp(pooled(np.log(random.uniform(0.9, 1.2)), 0.05)[:, None] + wander)
    compliance = pooled(random.uniform(0.7, 1.05), 0.03)
    infected = population * np.exp(pooled(np.log(1e-4), 0.4))
    patients = infected * SEVERE / (1 - survival * (1 - discharge))
    susceptible = population - infected - patients
    course = []
    for week, level in enumerate(levels):
        force = (
            transmission[:, week] * (1 - REDUCTIONS[level - 1] * compliance) * (1 - 0.9 * SEVERE)
        )
        new = susceptible * (1 - np.exp(-force * infected / population))
        course.append((infected, patients, SEVERE * infected, 0.3 * new))
        patients = patients * survival * (1 - discharge) + SEVERE * infected
        infected = infected * (1 - SEVERE - 0.4 * (1 - SEVERE)) + new
        susceptible = susceptible - new
    names = ("infected", "hospitalised", "admissions", "cases")
    expected = dict(zip(names, np.transpose(course, (1, 2, 0)), strict=True))
    observed = {
        name: random.negative_binomial(50, 50 / (50 + expected[name]))
        for name in ("admissions", "cases")
    }
    occupancy = [expected["hospitalised"][:, 0]]
    for admitted in observed["admissions"].T[:-1]:
        occupancy.append(occupancy[-1] * survival * (1 - discharge) + admitted)
    observed["hospitalised"] = np.round(occupancy).T
    observed["deaths"] = random.poisson((1 - survival) * observed["hospitalised"])
    return World(population, levels, transmission, compliance, expected, observed)
