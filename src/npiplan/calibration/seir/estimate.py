"""From weekly counts to each region's reproduction numbers, past and to come.

Log counts are nearly linear in past log R. Each round solves that linear model exactly, and takes
what it leaves out from a run of the compartments.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from npiplan.calibration.coverage import Coverage
from npiplan.calibration.priors import LONGEST_HORIZON, relative_variance
from npiplan.calibration.seir import drift
from npiplan.calibration.seir.course import LEAST_R, MOST_R, Run
from npiplan.calibration.seir.effects import IMPORTS, STEPS, Effects, Shared
from npiplan.calibration.seir.history import LEAD, History
from npiplan.calibration.seir.nested import Nested
from npiplan.calibration.stopping import stop_if_asked
from npiplan.compiled import Floats, Ints

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 8
_SETTLED = np.array([0.1, 0.02])
"""The rounds end once the last two have moved the log of the latest weeks' infected by less."""
_SAMPLED = 8
"""Regions from which the scales are estimated."""
_OUTLYING = 3.0
_NUDGE = 1e-7


@dataclass(frozen=True)
class Drawn:
    """By region and draw, the first draw being the central estimate."""

    log_count: Floats
    """Expected in the last week."""
    log_r: Floats
    """Effective, in each of the latest weeks."""
    ahead: Floats
    """Log r0, `transient` and `transient_slope`, given the draw's own `effects`."""
    effects: Floats
    """By draw."""


class Estimate:
    """`latest` is the number of weeks whose R is drawn."""

    def __init__(self, history: History, effects: Effects, groups: Ints, latest: int) -> None:
        self.history, self.prior, self.groups, self.latest = history, effects, groups, latest
        window, course = history.window, history.course
        self._generations = course.generations
        self._response = course.response(history.signal.flow, history.weeks)
        self._coverage = Coverage(window.daily, window.start, window.weeks)
        unit, lags = np.eye(history.weeks), self._coverage.lags[:, None]
        self._dating = (1 - lags) * unit[LEAD:] + lags * unit[LEAD - 1 : -1]
        """From whole weeks' log counts to those observed, which may be some days older."""
        self._slopes = np.pad(self._dating @ self._response, [(0, 0), (1, 0)], constant_values=1)
        first, *_, last = np.flatnonzero(window.seen.any(axis=0))
        shown = self._slopes[last, 1:] - self._slopes[first, 1:]
        self._shown = shown / shown.sum()
        """Each week's part in the growth from the first count to the last."""
        self._rate = np.log(
            (window.counts.sum(axis=0)[-4:].mean() + 0.5) / history.population.sum()
        )
        self._usual = self._rate + np.log(history.population)
        self.scales, self.effects, self.settled = dict(drift.USUAL), effects.prior.copy(), True
        # From too many, the weeks that refute them would have no slope to say so.
        self.effects[IMPORTS] = history.imports.fewest
        self._extra = np.zeros(window.counts.shape)
        self._smooth()
        self._improve()
        if history.mixing and history.mixing.model.travel is not None:
            history.closed = self.run.infected[:, 0], self.log_r
            self._follow(self.log_r)
            self._improve()

    def _improve(self) -> None:
        moves = []
        for number in range(_MOST_ROUNDS):
            stop_if_asked()
            before = self._infected_lately
            self._linearise()
            if number == 1:
                self._choose_scales()
            self._solve()
            moves.append(np.abs(np.log(self._infected_lately / before)).max())
            if len(moves) >= _FEWEST_ROUNDS and (moves[-2:] < _SETTLED).all():
                break

    @property
    def _infected_lately(self) -> Floats:
        return np.asarray(self.run.infected[:, 0, -LEAD:].sum(axis=0))

    def _smooth(self) -> None:
        """A first guess, from each region's own counts."""
        window, weeks = self.history.window, self.history.weeks
        logs = (
            np.log((window.counts + 0.5) / np.where(window.seen > 0, window.seen, 1)) - self._usual
        )
        week = np.arange(window.weeks)
        for row, seen in zip(logs, window.seen > 0, strict=True):
            row[:] = np.interp(week, week[seen], row[seen]) if seen.any() else np.nan
        logs[~window.has_data] = logs[window.has_data].mean(axis=0)
        loose = self.scales | {"nation.step": 0.15}
        linked = drift.covariance(loose, "nation", weeks, weeks) @ self._slopes.T
        mixed = self._slopes @ linked + 0.15**2 * np.eye(window.weeks)
        found = (linked @ np.linalg.solve(mixed, logs.T)).T
        self.log_counts = self._usual + found[:, :1] + found[:, 1:] @ self._response.T
        self._follow(self.history.course.log_r(found[:, 1:]))

    def _follow(self, log_r: Floats) -> None:
        self.log_r = np.clip(log_r, np.log(LEAST_R), np.log(MOST_R))
        self.log_counts = np.clip(self.log_counts, -12, np.log(self.history.population))
        shape = self.history.course.run(self.log_r[:, None])
        if self.history.mixing:
            sized = self.history.sized(shape, self.log_counts)
            self._cap_imports(sized)
            self.history.mix(sized, self.log_r, self.shared)
            shape = self.history.course.run(self.log_r[:, None])
        logs = np.log(self.history.counts(shape)[:, 0])
        self._nonlinear = logs - logs[:, -1:] - self._generations * self.log_r @ self._response.T
        self.run: Run = self.history.sized(shape, self.log_counts)
        self._cap_imports(self.run)
        self.shares = np.ones(self._extra.shape)
        """By region and week, the share of its count that was observed; 1 if none was."""
        if not self._coverage.is_whole:
            by_day = self.history.course.run(self.log_r[:, None], by_day=True)
            self.shares = self._coverage.shares(self.history.counts(by_day)[:, 0])
        self.means = np.exp(self.log_counts[:, LEAD:]) * self.shares

    def _cap_imports(self, run: Run) -> None:
        self.effects[IMPORTS] = min(self.effects[IMPORTS], self.history.imports.most(run))

    def _linearise(self) -> None:
        history, window = self.history, self.history.window
        unforced = history.unforced(self.run, self.shared)
        explained = unforced + history.contact(self.prior.reductions(self.effects))
        nudged = self.effects[STEPS.stop :] + _NUDGE * np.eye(len(self.shared))
        slopes = [(history.unforced(self.run, Shared(*v)) - unforced) / _NUDGE for v in nudged]
        by_effect = np.dstack([-history.in_force @ self.prior.passed, *slopes])
        # About each region's mean, so that the prior is of an epidemic that is level on the whole.
        # Were weeks that no count shows yet in that mean, it would credit a new level with a fall.
        self._mean, self._mean_by_effect = explained @ self._shown, self._shown @ by_effect
        self._explained = explained - self._mean[:, None]
        self._by_effect = by_effect - self._mean_by_effect[:, None]
        response = self._generations * self._response
        self._regressors = self._dating @ response @ self._by_effect
        known = self._usual + self._nonlinear + self._explained @ response.T

        unexplained = (self.log_counts - known) @ self._dating.T
        self._values = (unexplained + _residuals(window.counts, self.means)) * (window.seen > 0)

    def _choose_scales(self) -> None:
        window = self.history.window
        ranked = np.argsort(-window.counts.sum(axis=1), kind="stable")
        ranked = ranked[window.has_data[ranked]]
        # The smallest regions say little of any scale.
        ranked = ranked[: max(_SAMPLED, 3 * len(ranked) // 4)]
        chosen = ranked[np.unique(np.linspace(0, len(ranked) - 1, _SAMPLED).round().astype(int))]
        shared = self._regressors[chosen].mean(axis=0) @ self.prior.spread(self.effects)
        noise = partial(
            drift.precision_of, self.means[chosen], window.seen[chosen], self._extra[chosen]
        )
        self.scales, self.settled = drift.likeliest(
            self.scales, self._slopes, shared @ shared.T, self._values[chosen], noise
        )

    @property
    def shared(self) -> Shared:
        return Shared.of(self.effects)

    @property
    def fading_weeks(self) -> float:
        return round(float(np.clip(self.scales["nation.memory"], 2, 12)), 2)

    def _solve(self) -> None:
        window, weeks = self.history.window, self.history.weeks
        span = weeks + LONGEST_HORIZON
        nation, own = (drift.covariance(self.scales, t, weeks, span) for t in ("nation", "region"))
        share = drift.GROUP_SHARE * bool(self.groups.any())
        tiers = np.array([nation, share * own, (1 - share) * own])
        # The rows are the counts; then the last week's size, each week's growth, and that ahead.
        maps = np.zeros((window.weeks + weeks + 4, span + 1))
        maps[: window.weeks, : weeks + 1] = self._slopes
        maps[window.weeks : -3, : weeks + 1] = np.eye(weeks + 1)
        maps[-3:, weeks + 1 :] = _projection(self.fading_weeks)
        covariances = maps @ tiers @ maps.T
        series = np.arange(window.weeks)
        covariances[0, series, series] += self.scales["nation.noise"] ** 2
        self._drawn = np.r_[0, weeks + 1 - self.latest : weeks + 4]
        kept = np.r_[series, window.weeks + self._drawn]
        precisions = drift.precision_of(self.means, window.seen, self._extra, self.scales)
        self._nested = Nested(covariances[:, kept][:, :, kept], precisions, self.groups)

        solved = self._nested.solve(np.dstack([self._regressors, self._values]))
        products = np.tensordot(self._regressors, solved, ((0, 1), (0, 1)))
        self.weight = (products[:, :-1] + products[:, :-1].T) / 2
        found = self.prior.likeliest(
            self.effects, self.weight, products[:, -1], self.history.imports.fewest
        )
        move, self.effects = found - self.effects, found
        self._with_series = covariances[:, window.weeks :, : window.weeks]
        self._solved = solved[..., :-1]
        residual = solved[..., -1] - self._solved @ move
        self._central = self._nested.means(residual, self._with_series)
        self._mean += self._mean_by_effect @ move
        self._explained += self._by_effect @ move

        growth = self._central[:, 1:-3] + self._generations * self._explained
        size = self._usual + self._central[:, :1]
        self.log_counts = size + self._nonlinear + growth @ self._response.T
        self._follow(growth / self._generations)
        self._weigh_outliers(residual)

    def _weigh_outliers(self, residual: Floats) -> None:
        """A count far from what all the others predict is given just enough variance to fit."""
        seen = self.history.window.seen > 0
        variance = 1 / np.where(seen, np.diagonal(self._nested.own, axis1=1, axis2=2), 1)
        surprise, variance = residual * variance, np.maximum(variance - self._extra, 1e-12)
        self._extra = np.maximum((surprise / _OUTLYING) ** 2 - variance, 0) * seen

    @property
    def outliers(self) -> Floats:
        """By region and week: standard deviations between the count and the fit."""
        window, means = self.history.window, self.means
        spread = np.sqrt(relative_variance(means, self.scales) + self.scales["nation.noise"] ** 2)
        return np.asarray(_residuals(window.counts, means) / spread * (window.seen > 0))

    def draws(self, count: int, seed: int) -> Drawn:
        effects = self.prior.draws(self.effects, self.weight, count, seed)
        moves = (effects - self.effects).T
        linked = self._with_series[:, self._drawn]
        taken_up = np.dstack(
            [self._nested.means(s, linked) for s in np.moveaxis(self._solved, 2, 0)]
        )
        errors = -taken_up @ moves
        if count:
            errors[..., 1:] += self._nested.errors(count, seed)
        log_r = errors[:, 1:-3] / self._generations + self._by_effect[:, -self.latest :] @ moves
        ahead = (self._central[:, -3:, None] + errors[:, -3:]) / self._generations
        ahead[:, 0] -= self._mean[:, None] + self._mean_by_effect @ moves
        log_r += self.log_r[:, -self.latest :, None]
        return Drawn(self.log_counts[:, -1:] + errors[:, 0], log_r.mT, ahead.mT, effects)


def _residuals(counts: Floats, means: Floats) -> Floats:
    """Of the log counts. They are Fisher scoring's, which zeros do not bias, near the mean.

    Further off than chance can bring a count, they go on as its logarithm does.
    """
    reach = 3 * np.sqrt(means) + 0.1 * means
    near = np.clip(counts, means - reach, means + reach + 1)
    return np.asarray(near / means - 1 + np.log((counts + 0.5) / (near + 0.5)))


def _projection(fading_weeks: float) -> Floats:
    """From weekly values ahead to the constant, transient and slope that come closest to them.

    Closeness is that of their running sums, which set the counts, and matters most at first.
    """
    week = np.arange(LONGEST_HORIZON)
    left = np.exp(-week / fading_weeks)
    sums = np.tril(np.ones((len(week), len(week)))) / (week[:, None] + 1) ** 1.5
    return np.asarray(np.linalg.pinv(sums @ np.column_stack([left**0, left, week * left])) @ sums)
