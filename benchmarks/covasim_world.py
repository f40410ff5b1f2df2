"""An epidemic in Covasim that can be steered a week at a time. It shares no code with npiplan."""

from functools import cache
from typing import NamedTuple

import numpy as np

AGENTS, PEOPLE_PER_AGENT = 40_000, 25
PEOPLE = AGENTS * PEOPLE_PER_AGENT
WEEKS, AFTERMATH, MIN_WEEKS, MAX_CHANGES = 20, 8, 2, 4
IMPORTED_AGENTS_A_DAY = 10 / 1e5 * AGENTS / 7
VARIANT_FACTOR, VARIANT_AGENTS = 1.5, 40
COSTS = np.array([0.4, 1.6, 2.5, 5.1, 10])
WEAKER = (
    {"s": 1, "w": 1, "c": 1},
    {"s": 0, "w": 1, "c": 1},
    {"s": 0, "w": 0.85, "c": 0.75},
    {"s": 0, "w": 0.6, "c": 0.4},
    {"s": 0, "w": 0.2, "c": 0.1},
)
"""By level, what is left of transmission at school, at work and in the community."""
AS_STATED = tuple(dict.fromkeys("hswc", left) for left in (1, 0.8, 0.7, 0.5, 0.2))
"""The default levels' reductions, of every contact's risk, those at home too."""


class Scenario(NamedTuple):
    beta: float
    seeded: int
    before: tuple[int, ...]
    """Levels from 0 in the weeks before the plan."""
    constant: int
    """The level whose cost is the budget."""
    variant_week: int | None = None
    contacts: tuple[dict[str, float], ...] = AS_STATED

    @property
    def budget(self) -> float:
        return float(COSTS[self.constant])

    @property
    def variant_day(self) -> int | None:
        return None if self.variant_week is None else 7 * (len(self.before) + self.variant_week)


SCENARIOS = {
    "rising": Scenario(0.016, 20, (0,) * 5, 3),
    "falling": Scenario(0.012, 50, (0, 0, 0, 0, 0, 4, 4), 2),
    "variant": Scenario(0.0125, 40, (0, 0, 0, 0, 0, 3, 3), 3, variant_week=5),
    "rising-weaker": Scenario(0.0105, 70, (0,) * 6, 3, None, WEAKER),
    "falling-weaker": Scenario(0.01, 100, (0, 0, 0, 0, 0, 4, 4), 2, None, WEAKER),
    "variant-weaker": Scenario(0.0095, 110, (0, 0, 0, 0, 0, 3, 3), 3, 5, WEAKER),
}
REGIONS = {
    "city": Scenario(0.013, 20, (0,) * 6, 2),
    "towns": Scenario(0.0105, 20, (0,) * 6, 2),
    "country": Scenario(0.008, 20, (0,) * 6, 2),
}
"""Of one nation, with as many people each."""


@cache
def admission_delays() -> np.ndarray:
    """The share of admissions on each day after infection, from Covasim's own durations."""
    import covasim as cv

    cv.set_seed(1)
    stages = (cv.make_pars()["dur"][stage] for stage in ("exp2inf", "inf2sym", "sym2sev"))
    days = sum(cv.sample(**stage, size=100_000) for stage in stages)
    return np.bincount(days.astype(int), minlength=50)[:50] / len(days)


@cache
def _lead_up(name: str, seed: int) -> "World":
    world = World(name, seed)
    for level in world.scenario.before:
        world.advance(level)
    return world


def world_at_start(name: str, seed: int) -> "World":
    """Every way of steering meets the same people and the same past."""
    import copy

    return copy.deepcopy(_lead_up(name, seed))


def forget_worlds() -> None:
    _lead_up.cache_clear()


class World:
    """Admissions and deaths are each infected agent's chance of them, times the people it stands
    for. Counting agents would give a town's noise to a region of a million."""

    def __init__(self, name: str, seed: int) -> None:
        import covasim as cv

        admission_delays()
        self.scenario, self.seed = (SCENARIOS | REGIONS)[name], seed
        day = self.scenario.variant_day
        variant = {"rel_beta": VARIANT_FACTOR}
        self.sim = cv.Sim(
            pop_size=AGENTS,
            pop_type="hybrid",
            pop_infected=self.scenario.seeded,
            beta=self.scenario.beta,
            n_imports=IMPORTED_AGENTS_A_DAY,
            n_days=7 * (len(self.scenario.before) + WEEKS),
            variants=[cv.variant(variant, day, "new", VARIANT_AGENTS)] if day else [],
            use_waning=False,
            rand_seed=seed,
            verbose=0,
        )
        self.sim.initialize()
        self._usual = dict(self.sim["beta_layer"])
        self.levels: list[int] = []
        self.admissions: list[int] = []
        """By day, as are the next three."""
        self.infections: list[list[int]] = []
        """In agents: of the first strain, and of the variant."""
        self.deaths: list[float] = []
        self._severe: list[float] = []

    def advance(self, level: int) -> None:
        import covasim as cv

        sim, people, week = self.sim, self.sim.people, len(self.levels)
        self.levels.append(level)
        left = self.scenario.contacts[level]
        sim["beta_layer"] = {k: v * left.get(k, 1) for k, v in self._usual.items()}
        cv.set_seed(1000 * self.seed + week)
        random = np.random.default_rng([self.seed, week])
        for day in range(7 * week, 7 * week + 7):
            sim.step()
            new = np.flatnonzero(people.date_exposed == day)
            severe = people.symp_prob[new] * people.severe_prob[new] * PEOPLE_PER_AGENT
            self._severe.append(float(severe.sum()))
            self.deaths.append(float(severe @ (people.crit_prob[new] * people.death_prob[new])))
            strains = np.nan_to_num(people.exposed_variant[new]).astype(int)
            self.infections.append(np.bincount(strains, minlength=2).tolist())
            due = np.convolve(self._severe, admission_delays())[day]
            self.admissions.append(int(random.poisson(due)))

    def record(self) -> dict:
        first = len(self.scenario.before)
        return {
            "deaths": float(scored(np.array(self.deaths[7 * first :]))),
            "cost": float(COSTS[self.levels[first:]].mean()),
            "levels": self.levels,
            "infections": self.infections,
            "severe": self._severe,
            "daily_deaths": self.deaths,
        }


def scored(daily: np.ndarray) -> np.ndarray:
    """Over the plan's days, on the first axis, and an aftermath at its last two weeks' rate."""
    return daily.sum(axis=0) + daily[-14:].sum(axis=0) * AFTERMATH / 2
