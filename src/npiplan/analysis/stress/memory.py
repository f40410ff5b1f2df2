"""Giving memory back between the steps of a large stress test."""

import ctypes
import gc
import sys

from npiplan.analysis.triggers.run import PolicyRun
from npiplan.case import Case
from npiplan.result import Simulation

_MANY_REGIONS = 500


def keep_only_totals(planned: Simulation | PolicyRun) -> None:
    """A large ensemble's weekly course takes gigabytes, and is worked out again if asked for."""
    _ = planned.outcomes, planned.breaches
    for name in ("course", "columns"):
        vars(planned).pop(name, None)


def free_the_search(case: Case) -> None:
    """Its parts refer to each other, so Python would keep them well into the next search."""
    if len(case.regions) >= _MANY_REGIONS:
        gc.collect()
        # glibc keeps what one thread freed, and the next search runs on another.
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
