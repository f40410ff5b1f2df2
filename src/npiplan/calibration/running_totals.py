"""Telling running totals from new counts, as far as the values can."""

import numpy as np

from npiplan.compiled import Floats, Ints

_SLOWEST_WAVE = np.log(1.1) / 7
"""Daily growth. Counts that grow more slowly fall now and then by chance."""
_DOUBLING = np.log(1.9)


def hardly_fall(values: Floats) -> bool:
    """Values are by region and day."""
    changes = np.diff(values, axis=1)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    return bool(rises >= 10 and falls < 0.15 * rises)


def grow_as_a_wave(days: Ints, values: Floats) -> bool:
    """Whether their sum keeps up its rate of growth, as a total does only while a wave rises.

    A total that is counted from the first date also doubles at once, whatever follows.
    """
    both = ~np.isnan(values[:, 1:] + values[:, :-1])
    before, after = (
        np.where(both, part, 0).sum(axis=0).clip(0) + 1 for part in (values[:, :-1], values[:, 1:])
    )
    steps, spans, half = np.log(after / before), np.diff(days), len(before) // 2
    if not half or steps[0] > _DOUBLING > steps[half:].mean():
        return False
    early, late = steps[:half].sum() / spans[:half].sum(), steps[half:].sum() / spans[half:].sum()
    return bool(late > max(_SLOWEST_WAVE, early / 2))
