"""Giving memory back between the steps of a large stress test."""

import ctypes
import gc
import sys
from typing import Any

from npiplan.analysis.triggers.run import PolicyRun
from npiplan.case import Case
from npiplan.result import Simulation

_MANY_REGIONS = 500
_M_TRIM_THRESHOLD, _KEPT_BY_A_THREAD = -1, 4 << 20
"""Left to itself, glibc keeps up to 64 MB for each thread, which trimming does not reach."""


def keep_only_totals(planned: Simulation | PolicyRun) -> None:
    """A large ensemble's weekly course takes gigabytes, and is worked out again if asked for."""
    _ = planned.outcomes, planned.breaches
    for name in ("course", "columns"):
        vars(planned).pop(name, None)


def free_the_search(case: Case) -> None:
    """Its parts refer to each other, so Python would keep them well into the next search."""
    if len(case.regions) >= _MANY_REGIONS:
        # glibc keeps what one thread freed, and the next search runs on another.
        library = ctypes.CDLL(None) if sys.platform == "linux" else None
        glibc: Any = library if hasattr(library, "malloc_trim") else None
        if glibc:
            glibc.mallopt(_M_TRIM_THRESHOLD, _KEPT_BY_A_THREAD)
        gc.collect()
        if glibc:
            glibc.malloc_trim(0)
