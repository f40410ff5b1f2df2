"""The best plan and the best threshold rule for a Covasim scenario, with hindsight.

Covasim is too slow to search. So a renewal equation is fitted to runs of it, and searched in full.
"""

import copy
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.stats import gamma

from benchmarks.covasim_world import (
    AGENTS,
    COSTS,
    IMPORTED_AGENTS_A_DAY,
    MAX_CHANGES,
    MIN_WEEKS,
    VARIANT_AGENTS,
    WEEKS,
    Scenario,
    admission_delays,
    scored,
)

_DAYS = 24
_LEAST_SPENT = 0.9
_LAST_WEEKS = 5


def threshold_level(rule, budget: float, levels: np.ndarray, admissions: np.ndarray) -> np.ndarray:
    """The next level, for rules and the plan's weeks so far by row, given last week's admissions.

    A rule is three levels, the counts at which to move up to the second and the third, and the
    share of those at which to move down. It stays lower when it must to end within the budget, and
    spends whatever is left in its last weeks.
    """
    low, middle, high, up_middle, up_high, fall = rule
    left, spare = WEEKS - levels.shape[1], budget * WEEKS + 1e-9 - COSTS[levels].sum(axis=1)
    now = levels[:, -1] if levels.shape[1] else np.zeros(len(levels), int)
    chosen = np.broadcast_to(low, now.shape)
    for level, up in ((middle, up_middle), (high, up_high)):
        wanted = admissions >= up * np.where(now >= level, fall, 1)
        wanted |= (left <= _LAST_WEEKS) & (spare >= left * COSTS[level])
        chosen = np.where(wanted & (spare >= COSTS[level] + (left - 1) * COSTS[low]), level, chosen)
    return chosen


@cache
def every_plan(before: int, budget: float) -> np.ndarray:
    """All that meet the default rules, and spend most of the budget or all of it."""
    return np.concatenate(list(_plans(before, budget)))


def _plans(before: int, budget: float) -> Iterator[np.ndarray]:
    for changes in range(MAX_CHANGES + 1):
        steps = np.array(list(itertools.product(range(1, len(COSTS)), repeat=changes)), np.int8)
        runs = (before + np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))) % len(COSTS)
        for weeks in itertools.combinations(range(WEEKS), changes):
            if (lengths := np.diff([0, *weeks, WEEKS]))[1:].min(initial=WEEKS) >= MIN_WEEKS:
                share = COSTS[runs] @ lengths / (budget * WEEKS)
                kept = runs[(share >= _LEAST_SPENT) & (share <= 1 + 1e-9)]
                yield np.repeat(kept.astype(np.int8), lengths, axis=1)


@dataclass
class Emulator:
    """Its unknowns are each level's log R, the variant's log factor, how fast immunity tells, and
    the logs of the generation time's mean and shape."""

    scenario: Scenario
    runs: list[dict]

    def __post_init__(self) -> None:
        self.daily = np.array([run["infections"] for run in self.runs], float)
        self.levels = np.array([run["levels"] for run in self.runs]).repeat(7, axis=1)
        start = [0.5, 0.3, 0.2, 0, -0.5, 0.4, 1.5, 2.0, 1.5]
        self.unknowns = minimize(self._misfit, start, method="L-BFGS-B").x
        self.first = 7 * len(self.scenario.before)
        infections = self.daily.sum()
        self.fatality = sum(sum(run["daily_deaths"]) for run in self.runs) / infections
        self.severity = sum(sum(run["severe"]) for run in self.runs) / infections

    @staticmethod
    def _generations(unknowns: np.ndarray) -> np.ndarray:
        mean, shape = np.exp(unknowns[-2:])
        weights = gamma.pdf(np.arange(_DAYS, 0, -1), shape, scale=mean / shape)
        return weights / weights.sum()

    def _expected(self, unknowns, pressure, levels, ever, day):
        factor = np.exp(unknowns[levels] + unknowns[6] * np.log1p(-np.minimum(ever / AGENTS, 0.99)))
        new = pressure * factor[..., None] * [1, np.exp(unknowns[5])]
        new[..., 0] += IMPORTED_AGENTS_A_DAY * (1 - ever / AGENTS)
        new[..., 1] += VARIANT_AGENTS * (day == self.scenario.variant_day)
        return new

    def _misfit(self, unknowns: np.ndarray) -> float:
        past = np.lib.stride_tricks.sliding_window_view(self.daily[:, :-1], _DAYS, axis=1)
        ever = self.daily.sum(axis=2).cumsum(axis=1)[:, _DAYS - 1 : -1]
        days, pressure = np.arange(_DAYS, self.daily.shape[1]), past @ self._generations(unknowns)
        mean = self._expected(unknowns, pressure, self.levels[:, _DAYS:], ever, days) + 1e-3
        seen = self.daily[:, _DAYS:]
        return float((mean - seen * np.log(mean)).sum() / seen.sum())

    def deaths(self, starts: np.ndarray, choose: Callable) -> np.ndarray:
        """For rows that begin as these runs did. `choose` has the levels and admissions so far."""
        daily = np.zeros((self.daily.shape[1], len(starts), 2), np.float32)
        daily[: self.first] = self.daily[starts, : self.first].swapaxes(0, 1)
        ever, levels = daily.sum(axis=(0, 2)), np.zeros((len(starts), 0), int)
        weights = self._generations(self.unknowns).astype(np.float32)
        weekly = np.convolve(admission_delays(), np.ones(7))[: self.first][::-1].astype(np.float32)
        for day in range(self.first, len(daily)):
            if day % 7 == 0:
                admitted = np.tensordot(weekly, daily[day - self.first : day], 1).sum(axis=1)
                levels = np.column_stack([levels, choose(levels, admitted * self.severity)])
            pressure = np.tensordot(weights, daily[day - _DAYS : day], 1)
            daily[day] = self._expected(self.unknowns, pressure, levels[:, -1], ever, day)
            ever += daily[day, :, 0] + daily[day, :, 1]
        return self.fatality * scored(daily[self.first :].sum(axis=2))

    def unwarned_plan(self) -> list[int]:
        """The best were there no variant, then from the day that it is seeded the best with it."""
        unaware = copy.copy(self)
        unaware.scenario = self.scenario._replace(variant_week=None)
        return self.best_plan(unaware.best_plan()[0][: self.scenario.variant_week])[0]

    def best_plan(self, begun: Sequence[int] = ()) -> tuple[list[int], float]:
        """Of those that begin so, with the deaths that it is expected to bring."""
        plans = every_plan(self.scenario.before[-1], self.scenario.budget)
        plans = plans[(plans[:, : len(begun)] == begun).all(axis=1)]
        sizes = self.daily[:, self.first - 14 : self.first].sum(axis=(1, 2))
        typical = np.abs(sizes - sizes.mean()).argmin()
        deaths = np.concatenate(
            [
                self.deaths(
                    np.full(len(part), typical), lambda done, _, p=part: p[:, done.shape[1]]
                )
                for part in np.array_split(plans, len(plans) // 5000 + 1)
            ]
        )
        return plans[deaths.argmin()].tolist(), float(deaths.min())

    def best_rule(self) -> tuple[list[float], float]:
        budget, starts = self.scenario.budget, len(self.runs)
        counts = np.geomspace(8, 2000, 13).round(1)
        rules = [
            (*ladder, *ups, fall)
            for ladder in itertools.combinations(np.arange(len(COSTS)), 3)
            for ups in itertools.combinations_with_replacement([0 * counts[0], *counts], 2)
            for fall in np.array([1, 0.6, 0.3])
            if COSTS[ladder[0]] <= budget
        ]
        rows = [np.repeat(column, starts) for column in zip(*rules, strict=True)]
        deaths = self.deaths(
            np.tile(np.arange(starts), len(rules)),
            lambda levels, admitted: threshold_level(rows, budget, levels, admitted),
        )
        means = deaths.reshape(-1, starts).mean(axis=1)
        return [value.item() for value in rules[means.argmin()]], float(means.min())
