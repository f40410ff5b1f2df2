"""Good combinations of a block's candidates, each judged exactly. It proves nothing."""

from typing import NamedTuple

import numpy as np

from npiplan.compiled import Flags, Floats, Ints
from npiplan.solver.pooling.usage import Candidates, Hospitals, judge_swaps
from npiplan.solver.pricing.columns import undominated

_TOWARD_THE_CAP = 0.25
"""The share of the price of severity that is charged for ending away from a given severity."""
_BANDS = 256
AS_IT_IS = np.array([-1])


class Combinations(NamedTuple):
    picks: Ints
    """By combination and item."""
    outcome: Floats


def judge(hospitals: Hospitals, held: Candidates, picks: Ints) -> Combinations:
    """Those of some combinations that meet the limits."""
    if not len(picks):
        return Combinations(picks, np.zeros(0))
    outcome, excess = judge_swaps(hospitals, held, np.ascontiguousarray(picks), 0, AS_IT_IS)
    fit = excess[:, 0] == 0
    return Combinations(picks[fit], outcome[fit, 0])


def combine(
    hospitals: Hospitals,
    held: Candidates,
    starts: Ints,
    dual_costs: Floats,
    width: int,
    near: tuple[float, float] | None = None,
) -> Combinations:
    """A beam search that swaps one item's column at a time, twice over, ranked by priced value.

    `near` gives a severity to stay close to, and the price of severity.
    """
    picks, items = starts, len(held.firsts) - 1
    for item in [*range(items)] * (1 + (items > 1)):
        swaps = np.arange(*held.firsts[item : item + 2])
        outcome, excess = judge_swaps(hospitals, held, picks, item, swaps)
        others = picks[:, np.arange(items) != item]
        severity = (held.severity[others].sum(axis=1)[:, None] + held.severity[swaps]).ravel()
        rank = (outcome + (dual_costs[others].sum(axis=1)[:, None] + dual_costs[swaps])).ravel()
        outcome, excess = outcome.ravel(), excess.ravel()
        if near:
            rank += _TOWARD_THE_CAP * near[1] * abs(severity - near[0])
        fit, unfit = (excess == 0).nonzero()[0], (excess > 0).nonzero()[0]
        if held.uses.shape[1]:
            uses = (
                held.uses[others].sum(axis=1)[fit // len(swaps)]
                + held.uses[swaps[fit % len(swaps)]]
            )
        else:
            fit = fit[_not_plainly_dominated(severity[fit], outcome[fit])]
            uses = np.empty((len(fit), 0))
        fit = fit[undominated(uses, severity[fit], outcome[fit])]
        kept = fit[rank[fit].argsort(kind="stable")[:width]]
        if len(unfit):
            # One that passes a limit may be a swap away from the best that does not.
            if len(fit):
                unfit = unfit[rank[unfit] < rank[kept[0]]]
            unfit = unfit[np.unique(excess[unfit], return_index=True)[1]][: max(width // 4, 1)]
            kept = np.concatenate([kept, unfit])
        picks = picks[kept // len(swaps)]
        picks[:, item] = swaps[kept % len(swaps)]
    fit = excess[kept] == 0
    return Combinations(picks[fit], outcome[kept][fit])


def _not_plainly_dominated(severity: Floats, outcome: Floats) -> Flags:
    """Those that no row in a milder band beats. Sorting them all would cost more than judging."""
    if len(severity) < _BANDS or not (span := severity.max() - (least := severity.min())):
        return np.ones(len(severity), bool)
    bands = ((severity - least) / span * _BANDS).astype(np.intp)
    best = np.full(_BANDS + 2, np.inf)
    # A kernel from the cache returns a copy of the dtype, which misses the fast path of `at`.
    np.minimum.at(best[1:], bands, outcome.view(float))
    kept: Flags = outcome <= np.minimum.accumulate(best)[bands]
    return kept
