"""How the growth that the model does not explain varies between weeks and places.

It is measured as the log of weekly growth, so that the priors suit any generation time.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from npiplan.calibration.priors import Scale, relative_variance
from npiplan.calibration.seir.nested import likelihood
from npiplan.compiled import Floats

Scales = dict[str, float]

SCALES = {
    "nation.step": Scale(0.1, 1.0, 0.5, 0.002),  # of a swing, from week to week
    "nation.memory": Scale(4.0, 50.0, 0.4, 1.0),  # weeks in which a swing fades by e
    "nation.trend": Scale(0.01, 0.5, 0.7, 0.002),  # weekly step that lasts
    "nation.mean": Scale(0.5, 2.0, 0.5, 0.01),  # over all the weeks fitted
    "nation.noise": Scale(0.03, 0.5, 0.7, 0.002),  # of the counts, shared by all regions
    "region.step": Scale(0.07, 1.0, 0.5, 0.002),
    "region.memory": Scale(3.0, 50.0, 0.4, 1.0),
    "region.mean": Scale(0.03, 1.0, 0.7, 0.002),
    "clustering": Scale(0.7, 30.0, 0.7, 0.01),  # see `relative_variance`
    "dispersion": Scale(0.07, 2.0, 0.7, 0.002),
}
USUAL = {name: scale.usual for name, scale in SCALES.items()}
GROUP_SHARE = 0.35
"""Of the variance between regions, that which a group shares."""
_SIZE_SPREAD = {"nation": 5.0, "region": 1.5}
_TAILS = 4
_SMALL_GAIN, _FAR = 0.1, 1e3
"""The search stops on a gain in log density below the first. It tests relative gains, so the
density is moved as far from 0 as the second."""


def covariance(scales: Scales, tier: str, fitted: int, weeks: int) -> Floats:
    """Of the last week's log count per person, then the growth in each week."""
    memory, week = scales[f"{tier}.memory"], np.arange(weeks)
    # The nation's swings are smooth (Matérn 3/2): growth that has begun to turn goes on turning.
    fading = (1 + 2 * week / memory) * np.exp(-2 * week / memory)
    fading = fading if tier == "nation" else np.exp(-week / memory)
    swings = scales[f"{tier}.step"] ** 2 / -np.expm1(-2 / memory) * fading
    apart = np.abs(week[:, None] - week)
    found = np.zeros((weeks + 1, weeks + 1))
    found[0, 0] = _SIZE_SPREAD[tier] ** 2
    found[1:, 1:] = swings[apart] + scales[f"{tier}.mean"] ** 2
    if trend := scales.get(f"{tier}.trend"):
        # A random walk about its own mean in the weeks fitted.
        far = apart[:, :fitted].mean(axis=1)
        found[1:, 1:] += trend**2 / 2 * (far[:, None] + far - apart - far[:fitted].mean())
    return found


def likeliest(
    start: Scales,
    slopes: Floats,
    shared: Floats,
    values: Floats,
    precisions: Callable[[Scales], Floats],
) -> tuple[Scales, bool]:
    """The scales at the mode of their posterior, and whether that was reached.

    `slopes` lead from what `covariance` covers to the values. `shared` is any further covariance
    that all regions have in common.
    """
    weeks, unit = slopes.shape[1] - 1, np.eye(len(slopes))
    usual = np.log(list(USUAL.values()))
    doubt = np.array([scale.doubt for scale in SCALES.values()])

    def named(logs: Floats) -> Scales:
        return dict(zip(SCALES, np.exp(logs).tolist(), strict=True))

    def misfit(logs: Floats) -> tuple[float, Floats]:
        scales = named(logs)
        tiers = {tier: covariance(scales, tier, weeks, weeks) for tier in _SIZE_SPREAD}
        nation, own = (slopes @ tier @ slopes.T for tier in tiers.values())
        weights = precisions(scales)
        nation += shared + scales["nation.noise"] ** 2 * unit
        density, by_nation, by_own, by_noise = likelihood(nation, own, weights, values)
        by_tier = {"nation": slopes.T @ by_nation @ slopes, "region": slopes.T @ by_own @ slopes}
        gradient, seen = [], weights > 0
        for name, value in scales.items():
            nudged, tier = scales | {name: value * (1 + 1e-5)}, name.partition(".")[0]
            if name == "nation.noise":
                change = 2e-5 * value**2 * np.trace(by_nation)
            elif tier in tiers:
                moved = covariance(nudged, tier, weeks, weeks) - tiers[tier]
                change = np.vdot(moved, by_tier[tier])
            else:
                change = (1 / precisions(nudged)[seen] - 1 / weights[seen]) @ by_noise[seen]
            gradient.append(change / 1e-5)
        unusual = (logs - usual) / doubt
        penalty = (_TAILS + 1) / 2 * float(np.log1p(unusual**2 / _TAILS).sum())
        return penalty - density, (_TAILS + 1) * unusual / (_TAILS + unusual**2) / doubt - gradient

    bounds = np.log([(scale.least, scale.most) for scale in SCALES.values()])
    first = np.log(list(start.values()))
    origin = misfit(first)
    # Within bounds, L-BFGS-B's first step is the gradient itself, so that is brought to length 1.
    steepness = max(float(np.linalg.norm(origin[1])), 1.0)

    def relative(logs: Floats) -> tuple[float, Floats]:
        value, gradient = origin if (logs == first).all() else misfit(logs)
        return _FAR + (value - origin[0]) / steepness, gradient / steepness

    options = {"maxiter": 40, "ftol": _SMALL_GAIN / (_FAR * steepness), "gtol": 0.01 / steepness}
    found = minimize(relative, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return named(found.x), found.nit < options["maxiter"]


def precision_of(means: Floats, seen: Floats, extra: Floats, scales: Scales) -> Floats:
    """Of the log counts; 0 where nothing was observed."""
    return np.asarray((seen > 0) / (relative_variance(means, scales) + extra))
