"""Cheap epidemics of many kinds, on which `replan`'s defaults are chosen.

Each seed draws its own disease, levels, imports, past, budget and future. None is npiplan's model:
infection has four stages, immunity tells faster, and a variant is a strain of its own.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import gamma

from benchmarks.covasim_world import COSTS, PEOPLE, WEEKS, scored
from benchmarks.hindsight import every_plan

KINDS = ("steady", "seasonal", "variant")
_ASSUMED_STEPS = -np.diff(np.log([1, 0.8, 0.7, 0.5, 0.2]))
_STAGES, _FATALITY = 4, 0.005


class Terms(NamedTuple):
    before: tuple[int, ...]
    constant: int

    @property
    def budget(self) -> float:
        return float(COSTS[self.constant])


class VariedWorld:
    """It is steered as a Covasim `World` is. Its kind is `KINDS[seed % 3]`."""

    def __init__(self, seed: int, as_stated: bool = False) -> None:
        random = self._random = np.random.default_rng([seed, 7])
        kind, constant = KINDS[seed % 3], int(random.choice([2, 3, 3]))
        before = (0,) * random.integers(5, 9) + (int(random.integers(2, 5)),) * random.choice(
            [0, 0, 2, 3]
        )
        self.scenario = Terms(before, constant)
        steps = _ASSUMED_STEPS * random.lognormal(-0.4, 0.3) * random.lognormal(0, 0.6, 4)
        steps = _ASSUMED_STEPS * (steps / _ASSUMED_STEPS) ** (0.25 if as_stated else 1)
        self.contact = np.exp(-np.append(0, steps.cumsum()))
        self.imports = np.exp(random.uniform(np.log(0.3), np.log(30)))
        """Per 100,000 a week."""
        self._onward = 3 / random.uniform(5.5, 8)
        self._immunity, self._severe = random.uniform(1, 1.6), 0.03 * random.lognormal(0, 0.35)
        delay = gamma.pdf(np.arange(50), 5, scale=random.uniform(10, 14) / 5)
        self._delay = delay / delay.sum()

        week = np.arange(-len(before), WEEKS)
        # The budget's level comes near to holding the epidemic, or there would be little to decide.
        log_r = np.clip(random.normal(0.03, 0.15) - np.log(self.contact[constant]), 0.2, 0.8)
        log_r += np.convolve(random.normal(0, 0.025, len(week)), 0.85 ** np.arange(20))[: len(week)]
        season = np.sin(2 * np.pi * (week / 52 + random.uniform()))
        log_r += (kind == "seasonal") * 0.2 * (season - season[len(before)])
        self._r = np.exp(log_r)[:, None] * [1, random.uniform(1.2, 1.7)]
        self._arrives = 7 * (len(before) + random.integers(12)) if kind == "variant" else None

        size = np.exp(random.uniform(np.log(2000), np.log(25_000)))
        for seeded in np.geomspace(1, 10_000, 25):
            self._start(seeded)
            if self._new[-7:].sum() >= size or self._new.sum() > PEOPLE / 10:
                break
        self.admissions: list[int] = []
        self._admit()

    def _start(self, seeded: float) -> None:
        self.levels, self._new = [], np.zeros(0)
        self._state = np.zeros((_STAGES, 2, 1)), np.zeros(1)
        self._state[0][:, 0] = seeded
        for level in self.scenario.before:
            self._serve(level)

    def _week(self, stages: np.ndarray, ever: np.ndarray, week: int, levels: np.ndarray):
        """Daily infections, by day and plan. It moves the state on in place."""
        rates = (self._r[week, :, None] * self.contact[levels] * self._onward / 3).astype(
            ever.dtype
        )
        daily = np.empty((7, len(levels)), ever.dtype)
        for day in range(7):
            susceptible = np.maximum(1 - ever / PEOPLE, 0)
            new = rates * stages[1:].sum(axis=0) * susceptible ** float(self._immunity)
            new[0] += float(self.imports) * PEOPLE / 7e5 * susceptible
            new[1] += 300 * (7 * week + day == self._arrives)
            moving = stages * float(self._onward)
            stages -= moving
            stages[1:] += moving[:-1]
            stages[0] += new
            daily[day] = new[0] + new[1]
            ever += daily[day]
        return daily

    def _serve(self, level: int) -> None:
        new = self._week(*self._state, len(self.levels), np.array([level]))
        self._new = np.append(self._new, new)
        self.levels.append(level)

    def _admit(self) -> None:
        # The epidemic was under way before the first count.
        past = np.append(self._new[0] * 0.95 ** np.arange(50, 0, -1), self._new)
        due = np.convolve(past * self._severe, self._delay)[50 + len(self.admissions) : len(past)]
        self.admissions += self._random.poisson(due * self._random.lognormal(0, 0.05)).tolist()

    def advance(self, level: int) -> None:
        self._serve(level)
        self._admit()

    def record(self) -> dict:
        first = len(self.scenario.before)
        return {
            "deaths": float(_FATALITY * scored(self._new[7 * first :])),
            "cost": float(COSTS[self.levels[first:]].mean()),
            "levels": self.levels,
        }

    def best_plan(self) -> list[int]:
        """Of all that meet the rules and spend 90% of the budget or more, knowing everything."""
        plans = every_plan(self.scenario.before[-1], self.scenario.budget)
        stages, ever = (part.astype(np.float32) for part in self._state)
        totals, node = np.zeros(1), np.zeros(len(plans), int)
        for week in range(WEEKS):
            # Plans that have been the same so far share one run.
            branches, node = np.unique(node * len(COSTS) + plans[:, week], return_inverse=True)
            parents, levels = np.divmod(branches, len(COSTS))
            stages, ever = stages[..., parents], ever[parents]
            new = self._week(stages, ever, len(self.levels) + week, levels).sum(axis=0)
            totals = totals[parents] + new * scored(np.eye(WEEKS).repeat(7, axis=0) / 7)[week]
        return plans[totals[node].argmin()].tolist()
